CREATE TABLE shop.orders (
  id BIGINT NOT NULL,
  status STRING COMMENT 'Where the order stands',
  ship_to STRUCT<city: STRING, zip: STRING>
) USING DELTA;

ALTER TABLE shop.orders ADD CONSTRAINT positive_id CHECK (id > 0);
