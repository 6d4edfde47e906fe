/** A project whose files bear on each other in every way that purec knows. Each has several versions, and starts with its first. */

const schema = (properties: object, more: object = {}) =>
  JSON.stringify({ type: "object", properties, ...more });
const sheet = (rule: string) =>
  `source_column_name,source_column_type,dest_column_name,dest_column_type,transform_function,validation_rule,validation_action\nNo,string,id,bigint,,${rule},DROP\n`;
const entityJson = (name: string, type: string, lowerBound: number) =>
  JSON.stringify({
    _type: "class",
    package: "j",
    name,
    properties: [{ name: "v", type, multiplicity: { lowerBound, upperBound: 1 } }],
  });
const sectionIndex = (imported: string) =>
  JSON.stringify({
    _type: "sectionIndex",
    package: "__internal__",
    name: "SectionIndex",
    sections: [
      { _type: "importAware", parserName: "Pure", imports: [imported], elements: ["j::Tagged"] },
    ],
  });
const mapping = (column: string) =>
  `###Mapping\nMapping s::ToStore ( s::Stock: Relational { ~mainTable [s::Store]stock\n n: [s::Store]stock.${column} } )`;
const store = (type: string, name = "Store") =>
  `###Relational\nDatabase s::${name} ( Table stock (n ${type}, m BIGINT) )`;
const including = (swap: string) =>
  `###Mapping\nMapping s::ToArchive ( include s::ToStore${swap} )`;

/** Nothing stands for a file that is absent. */
export const VERSIONS: Record<string, (string | undefined)[]> = {
  "m/order.pure": [
    "import a::*;\nClass a::Order [c: $this.n > 0] { n: Integer[1]; s: Status[1]; l: Line[*]; }",
    "import a::*;\nClass a::Order [c: $this.n > 1] { n: Integer[1]; s: Status[1]; l: Line[*]; }",
    "import a::*;\n\nClass a::Order [c: $this.n >= $this.n] { n: Integer[1]; s: Status[0..1]; l: Line[*]; }",
    "import a::*;\nClass a::Order [c: isBig($this.n)] { n: Integer[1]; s: Status[1]; l: Line[*]; }",
    "import a::*;\nClass a::Order { n: Integer[1]; s: Status[1]; }",
    "import a::*;\nimport b::*;\nClass a::Order { n: Integer[1]; s: Status[1]; l: Line[*]; }",
    "import a::*;\nClass a::Order [c: $this.l->forAll(x | $x.q < 0)] { n: Integer[1]; s: Status[1]; l: Line[*]; }",
  ],
  "m/line.pure": [
    "Class a::Line [c: $this.q > 0] { q: Integer[1]; }",
    "Class a::Line [c: $this.q > 5, d: true] { q: Integer[1]; }",
    "Class a::Line { q: Integer[1]; more: a::Line[0..1]; }",
    "Class a::Line { q: Integer[1]; order: a::Order[0..1]; }",
    "Class a::Line { q: Intger[1]; }",
  ],
  "m/special.pure": [
    "Class a::Special extends a::Line {}",
    "Class a::Special extends a::Line { why: String[1]; }",
    "Class <<typemodifiers.abstract>> a::Special extends a::Line { why: String[1]; }",
    undefined,
  ],
  "m/status.pure": [
    "Enum a::Status { NEW }",
    "Enum a::Status { NEW, PAID }",
    "Enum a::State { NEW }",
  ],
  "m/rival.pure": ["Enum b::Kind { X }", "Enum b::Kind { X }\nEnum b::Status { OLD }", undefined],
  "m/kind.pure": ["Enum c::Kind { Y }", "Enum c::Kind { Y, Z }"],
  "m/functions.pure": [
    "function a::isBig(n: Integer[1]): Boolean[1] { $n > 100 }",
    "function a::isBig(n: Integer[1]): Boolean[1] { $n > 200 }",
    "function a::isBig(n: Integer[1]): Boolean[1] { $n > 100 }\nfunction a::bad(): Boolean[1] { 1 }",
  ],
  "m/person.pure": [
    "Class p::Person { <<equality.Key>> id: Integer[1]; }",
    "Class p::Person { <<equality.Key>> id: String[1]; }",
    "Class p::Person { id: Integer[1]; born: StrictDate[0..1]; }",
  ],
  "m/firm.pure": ["Class p::Firm { name: String[1]; }", "Class p::Firm { name: String[0..1]; }"],
  "m/employment.pure": [
    "Association p::Job { staff: p::Person[*]; firm: p::Firm[0..1]; }",
    "Association p::Job { staff: p::Person[1..*]; firm: p::Firm[0..1]; }",
    "// None yet.",
  ],
  "m/twin.pure": [
    "Class z::Twin { id: Integer[1]; }",
    "Class z::Twin { id: Float[1]; }",
    "Class z::Firm { id: Integer[1]; }",
    "Class z::FirmQuarantine { id: Integer[1]; }",
  ],
  "m/stock.pure": [
    "Class s::Stock { n: Integer[1]; }",
    "Class s::Stock { n: Integer[0..1]; x: Date[0..1]; }",
  ],
  "m/mapping.pure": [mapping("n"), mapping("m"), undefined],
  "m/store.pure": [store("INT"), store("SMALLINT NOT NULL")],
  "m/archive.pure": [store("BIGINT", "Archive"), store("TINYINT", "Archive")],
  "m/including.pure": [including("[s::Store->s::Archive]"), including(""), undefined],
  "m/entities/tagged.json": [entityJson("Tagged", "Kind", 1), entityJson("Tagged", "Kind", 0)],
  "m/entities/index.json": [sectionIndex("c"), sectionIndex("b")],
  "m/address.json": [
    schema({ zip: { type: "string" } }),
    schema({ zip: { type: "string", maxLength: 5 } }),
    schema({ zip: { type: "string" } }, { $id: "https://example.com/money" }),
    '{ "owner": "sales" }',
  ],
  "m/customer.json": [
    schema(
      { id: { type: "integer" }, home: { $ref: "address.json" } },
      { required: ["id"], "x-key": ["id"] },
    ),
    schema(
      { id: { type: "string" }, home: { $ref: "address.json" } },
      { required: ["id"], "x-key": ["id"] },
    ),
    schema({ id: { type: "integer" }, zip: { $ref: "address.json#/properties/zip" } }),
  ],
  "m/money.json": [
    schema({ cents: { type: "integer" } }, { $id: "https://example.com/money" }),
    schema({ cents: { type: "number" } }, { $id: "https://example.com/money" }),
  ],
  "m/payment.json": [
    schema({
      sum: { $ref: "https://example.com/money" },
      by: { type: "integer", "x-references": "customer.id" },
    }),
    schema({
      sum: { $ref: "https://example.com/money" },
      by: { type: "string", "x-references": "customer.id" },
    }),
    schema({ code: { $ref: "../shared/code.json" } }),
    schema({ code: { $ref: "../shared/code.json" }, any: { type: ["string", "object"] } }),
  ],
  "m/visit.json": [
    schema({ code: { $ref: "../shared/code.json" } }),
    schema({ code: { $ref: "../shared/code.json" }, at: { type: "string", format: "date" } }),
    "{",
  ],
  "m/sub/visit.json": [undefined, schema({ id: { type: "integer" } })],
  "shared/code.json": ['{ "type": "string" }', '{ "enum": ["A", "B"] }', undefined],
  "m/driver.csv": [sheet("id > 0"), sheet("id > 9"), sheet("1 = 1")],
  "m/notes.json": ['{ "a": 1 }', '{ "a": 2 }', schema({ a: { type: "integer" } })],
  // So that what an edit touches is a small part of the whole.
  ...Object.fromEntries(
    Array.from({ length: 6 }, (_, n) => [
      `m/plain${n}.pure`,
      ["1", "0..1"].map((count) => `Class q::Plain${n} { a: String[${count}]; }`),
    ]),
  ),
};
