/** Prints a seeded random Pure model with arithmetic on decimals and rules on nested arrays, as a JSON string. */
import fc from "fast-check";

const [seed, count] = process.argv.slice(2).map(Number);

const one = fc.constantFrom;
const text = (parts, ...holes) => fc.tuple(...holes).map((values) => String.raw(parts, ...values));
const order = one("<", "<=", ">", ">=");
const constant = one("3", "100", "0.07d", "1.000000000000000001d", "12345678901");

/** A decimal that is computed from the decimals and the whole numbers. */
function formula(decimals, wholes) {
  const decimal = one(...decimals);
  const number = fc.oneof(decimal, one(...wholes), constant);
  const step = (left, right) => text`(${left} ${one("*", "*", "/", "/", "+", "-")} ${right})`;
  const simple = fc.oneof(step(decimal, number), step(number, decimal));
  return fc.oneof(simple, simple, step(simple, number), step(number, simple));
}

const ofPart = (part) => formula([`${part}.weight`], [`${part}.pieces`]);
const ofLine = (line) => formula([`${line}.price`, `${line}.rate`], [`${line}.quantity`]);
const partsOf = (line) => text`${one(line)}.parts->map(p | ${ofPart("$p")})->sum()`;
const value = fc.oneof(
  { weight: 3, arbitrary: formula(["$this.amount", "$this.fee", "$this.cents"], ["$this.units"]) },
  text`$this.lines->map(l | ${ofLine("$l")})->${one("sum()", "sum()", "average()")}`,
  text`$this.lines->map(l | ${partsOf("$l")} * $l.rate)->sum()`,
  text`$this.lines->filter(l | $l.quantity > 0)->map(l | ${ofLine("$l")})->sum()`,
);
const test = (number) => text`${number} ${order} ${one("0", "1", "1000")}`;

const sample = (items, numRuns) => [...new Set(fc.sample(items, { seed, numRuns }))];
const rules = (tests, numRuns) =>
  sample(tests, numRuns)
    .map((each, index) => `c${index}: ${each}`)
    .join(",\n");
const derived = sample(value, count).map((each, index) => `v${index}() { ${each} }: Number[1];`);
const onLines = text`$this.lines->${one("forAll", "exists")}(l | ${test(ofLine("$l"))})`;

console.log(
  JSON.stringify(`
Class a::Part [${rules(fc.oneof(test(one("$this.weight", "$this.pieces")), test(ofPart("$this"))), 2)}]
{ weight: Decimal[1]; pieces: Integer[1]; }
Class a::Line [${rules(fc.oneof(test(ofLine("$this")), test(partsOf("$this"))), 2)}]
{ price: Decimal[1]; rate: Numeric(9, 4)[1]; quantity: Integer[1]; parts: a::Part[*]; }
Class a::Invoice [${rules(fc.oneof(test(value), test(value), onLines), count >> 1)}]
{ id: Integer[1]; amount: Decimal[1]; fee: Decimal[1]; cents: Numeric(18, 2)[1]; units: Integer[1]; lines: a::Line[*];
${derived.join("\n")} }`),
);
