interface Memory<Key, Value> {
  has(key: Key): boolean;
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The same function, which works out each answer only once. It holds on to every key. */
export function remembering<Key, Value>(
  work: (key: Key) => Value,
  known: Memory<Key, Value> = new Map(),
): (key: Key) => Value {
  return (key) => {
    const found = known.get(key);
    if (found !== undefined || known.has(key)) return found as Value;
    const value = work(key);
    known.set(key, value);
    return value;
  };
}

/** For a function that outlasts a compilation: an answer is forgotten with its key. */
export function rememberingWeakly<Key extends object, Value>(
  work: (key: Key) => Value,
): (key: Key) => Value {
  return remembering(work, new WeakMap());
}
