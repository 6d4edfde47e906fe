/** The rest of Spark's functions, by name alone, so that a misspelt one can be told from a rare one. */

/** They work on one row, and pass through unchecked. */
export const UNSIGNED_NAMES: readonly string[] =
  `acosh aes_decrypt aes_encrypt array_append array_insert array_prepend array_repeat array_sort
  arrays_zip asinh assert_true atanh bigint bin binary bit_count bit_get boolean btrim char chr
  collate collation conv convert_timezone cosh cot csc curdate current_catalog current_database
  current_schema current_timezone current_user date date_diff date_part dateadd datepart dayname
  decimal decode double e elt equal_null expm1 factorial find_in_set float from_csv from_xml
  getbit hex hypot input_file_block_length input_file_block_start input_file_name int
  is_valid_utf8 is_variant_null json_array_length json_object_keys len localtimestamp log1p
  luhn_check make_date make_dt_interval make_interval make_timestamp make_timestamp_ltz
  make_timestamp_ntz make_valid_utf8 make_ym_interval map_concat map_contains_key map_filter
  map_from_arrays map_from_entries map_zip_with mask monotonically_increasing_id monthname nanvl
  next_day nullifzero nvl2 overlay parse_json parse_url pi position positive printf quote
  raise_error rand randn random randstr reduce regexp_count regexp_extract_all regexp_instr
  regexp_substr rint schema_of_csv schema_of_json schema_of_variant sec sentences sequence
  session_user shiftleft shiftright shiftrightunsigned shuffle sign sinh smallint space
  spark_partition_id split_part str_to_map string tanh timestamp tinyint to_binary to_char to_csv
  to_number to_timestamp_ltz to_timestamp_ntz to_unix_timestamp to_varchar to_variant_object
  to_xml transform_keys try_aes_decrypt try_make_interval try_make_timestamp try_mod
  try_parse_json try_parse_url try_to_binary try_to_date try_to_number try_url_decode
  try_validate_utf8 try_variant_get typeof unhex uniform url_decode uuid validate_utf8 variant_get
  version width_bucket xpath xpath_boolean xpath_double xpath_float xpath_int xpath_long
  xpath_number xpath_short xpath_string zeroifnull zip_with`.split(/\s+/);

/** They read many rows, or give many. */
export const BEYOND_ONE_ROW: readonly string[] =
  `any_value approx_count_distinct array_agg avg bool_and bool_or collect_list collect_set corr
  count count_distinct count_if cume_dist dense_rank first first_value inline inline_outer
  json_tuple lag last last_value lead max max_by mean median min min_by mode nth_value ntile
  percent_rank percentile percentile_approx posexplode posexplode_outer rank row_number stack
  stddev sum variance window`.split(/\s+/);
