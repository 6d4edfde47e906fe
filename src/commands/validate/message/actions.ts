/** What `apply` takes as its action. */
export const MESSAGE_ACTIONS = ["merge", "replace", "update", "delete", "full-replace"] as const;
export type MessageAction = (typeof MESSAGE_ACTIONS)[number];
export type RowAction = Exclude<MessageAction, "full-replace">;
