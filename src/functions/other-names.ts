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

/** Spark has these too. An ACON may call them; a sheet may not. */
export const RARE_NAMES: readonly string[] =
  `any approx_percentile approx_top_k approx_top_k_accumulate approx_top_k_combine
  approx_top_k_estimate bit_and bit_or bit_xor bitmap_and_agg bitmap_bit_position
  bitmap_bucket_number bitmap_construct_agg bitmap_count bitmap_or_agg collations
  count_min_sketch covar_pop covar_samp current_path current_time every extract from_avro
  from_protobuf grouping grouping_id histogram_numeric hll_sketch_agg hll_sketch_estimate
  hll_union hll_union_agg identifier is_valid_variant java_method kll_merge_agg_bigint
  kll_merge_agg_double kll_merge_agg_float kll_sketch_agg_bigint kll_sketch_agg_double
  kll_sketch_agg_float kll_sketch_get_n_bigint kll_sketch_get_n_double kll_sketch_get_n_float
  kll_sketch_get_quantile_bigint kll_sketch_get_quantile_double kll_sketch_get_quantile_float
  kll_sketch_get_rank_bigint kll_sketch_get_rank_double kll_sketch_get_rank_float
  kll_sketch_merge_bigint kll_sketch_merge_double kll_sketch_merge_float
  kll_sketch_to_string_bigint kll_sketch_to_string_double kll_sketch_to_string_float kurtosis
  listagg make_time measure percentile_cont percentile_disc python_worker_logs range reflect
  regr_avgx regr_avgy regr_count regr_intercept regr_r2 regr_slope regr_sxx regr_sxy regr_syy
  schema_of_avro schema_of_variant_agg schema_of_xml session_window skewness some sql_keywords
  st_asbinary st_geogfromwkb st_geomfromwkb st_setsrid st_srid std stddev_pop stddev_samp
  string_agg theta_difference theta_intersection theta_intersection_agg theta_sketch_agg
  theta_sketch_estimate theta_union theta_union_agg time time_bucket time_diff time_from_micros
  time_from_millis time_from_seconds time_to_micros time_to_millis time_to_seconds time_trunc
  timeadd timediff timestampadd timestampdiff to_avro to_protobuf to_time try_avg
  try_make_timestamp_ltz try_make_timestamp_ntz try_reflect try_sum try_to_time
  tuple_difference_double tuple_difference_integer tuple_difference_theta_double
  tuple_difference_theta_integer tuple_intersection_agg_double tuple_intersection_agg_integer
  tuple_intersection_double tuple_intersection_integer tuple_intersection_theta_double
  tuple_intersection_theta_integer tuple_sketch_agg_double tuple_sketch_agg_integer
  tuple_sketch_estimate_double tuple_sketch_estimate_integer tuple_sketch_summary_double
  tuple_sketch_summary_integer tuple_sketch_theta_double tuple_sketch_theta_integer
  tuple_union_agg_double tuple_union_agg_integer tuple_union_double tuple_union_integer
  tuple_union_theta_double tuple_union_theta_integer user var_pop var_samp variant_explode
  variant_explode_outer vector_avg vector_cosine_similarity vector_inner_product
  vector_l2_distance vector_norm vector_normalize vector_sum window_time`.split(/\s+/);
