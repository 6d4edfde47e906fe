/** The two names of the Python API of pipelines. */
import type { Linked } from "../../emit/python/link.ts";
import type { Import } from "../../emit/python/parse.ts";

export type PipelineApi = "dlt" | "dp";

export interface Flavour {
  /** The name under which the pipeline API is imported. */
  readonly api: PipelineApi;
  readonly isDatabricks: boolean;
}

export const PIPELINE_IMPORTS: Readonly<Record<PipelineApi, Import>> = {
  dlt: { name: "dlt", module: "dlt" },
  dp: { name: "dp", module: "pyspark", item: "pipelines as dp" },
};

/** `dlt` runs the datasets' functions once the file is read. `pyspark.pipelines` runs each as it is declared. */
export function helpersComeFirst(api: PipelineApi, { helpers }: Linked): boolean {
  return api === "dp" && helpers !== "";
}
