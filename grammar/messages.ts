import {
  type IParserErrorMessageProvider,
  type IToken,
  type TokenType,
  tokenLabel,
} from "chevrotain";

function firstLabels(paths: readonly (readonly TokenType[])[]): string {
  return [...new Set(paths.flatMap(([first]) => (first ? [tokenLabel(first)] : [])))].join(" or ");
}

/** Chevrotain's errors in the words of one language. `atEnd` is what may follow a complete input. */
export function messagesFor(
  describe: (token: IToken | undefined) => string,
  atEnd: string,
): IParserErrorMessageProvider {
  const expectation = (expected: string, found: IToken | undefined): string =>
    `expected ${expected}, but found ${describe(found)}`;
  return {
    buildMismatchTokenMessage: ({ expected, actual }) => expectation(tokenLabel(expected), actual),
    buildNotAllInputParsedMessage: ({ firstRedundant }) => expectation(atEnd, firstRedundant),
    buildNoViableAltMessage: ({ expectedPathsPerAlt, actual, customUserDescription }) =>
      expectation(customUserDescription ?? firstLabels(expectedPathsPerAlt.flat()), actual[0]),
    buildEarlyExitMessage: ({ expectedIterationPaths, actual, customUserDescription }) =>
      expectation(customUserDescription ?? firstLabels(expectedIterationPaths), actual[0]),
  };
}
