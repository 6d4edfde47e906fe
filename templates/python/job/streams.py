"""Micro-batches: writing each once, and gathering them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame


def _query_id(batch: DataFrame) -> str:
    """It lasts as long as the checkpoint, so a stream that starts anew is not skipped."""
    context = batch.sparkSession.sparkContext
    return str(context.getLocalProperty("sql.streaming.queryId"))


@contextmanager
def _committed_once(batch: DataFrame, batch_id: int) -> Iterator[None]:
    """Have Delta skip a micro-batch that it has already committed."""
    conf, prefix = batch.sparkSession.conf, "spark.databricks.delta.write"
    conf.set(f"{prefix}.txnAppId", _query_id(batch))
    conf.set(f"{prefix}.txnVersion", str(batch_id))
    try:
        yield None
    finally:
        conf.unset(f"{prefix}.txnAppId")
        conf.unset(f"{prefix}.txnVersion")


def _is_written(batch: DataFrame, batch_id: int, checkpoint: str) -> bool:
    """For a sink that cannot tell, the checkpoint notes the last batch written to it."""
    try:
        note = batch.sparkSession.read.text(f"{checkpoint}/written").first()
    except AnalysisException:
        return False
    return note is not None and note.value == f"{_query_id(batch)} {batch_id}"


def _skip(batch: DataFrame) -> None:
    """Spark saves the state of a stream only for a batch that was read to its end."""
    batch.write.format("noop").mode("append").save()


def _note_written(batch: DataFrame, batch_id: int, checkpoint: str) -> None:
    note = batch.sparkSession.sql(f"SELECT '{_query_id(batch)} {batch_id}'")
    note.write.mode("overwrite").text(f"{checkpoint}/written")


def _drained(
    stream: DataFrame,
    finish: Callable[[DataFrame, int], DataFrame] = lambda batch, _: batch,
    checkpoint: str | None = None,
) -> DataFrame:
    """What the stream has to give now, as one static frame."""
    batches: list[DataFrame] = []
    writer = stream.writeStream.trigger(availableNow=True).foreachBatch(
        lambda batch, number: batches.append(finish(batch, number).localCheckpoint())
    )
    if checkpoint is not None:
        writer = writer.option("checkpointLocation", checkpoint)
    writer.start().awaitTermination()
    if not batches:
        return stream.sparkSession.createDataFrame([], stream.schema)
    return reduce(lambda earlier, later: earlier.union(later), batches)
