/** An exported function that does one task. `thread` is 0 for the caller, and says whose scratch memory to use. */
export type Task = (argument: number, task: number, thread: number) => void;
