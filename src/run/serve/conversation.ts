// Work that stops to ask Python something, and goes on at a later call.

/** Python's side of one piece of work. */
export interface Turn<Answer> {
  /** Names the work. */
  readonly token: string;
  /** Every answer so far, so that a child which has not seen the work can catch up. */
  readonly answers: readonly Answer[];
}

export type Reply<Result> = { readonly question: object } | { readonly result: Result };

/** The question is a function, because one that is answered already need not be made. */
export type Ask<Answer> = (question: () => object) => Promise<Answer>;

class Conversation<Answer, Result> {
  asked = 0;
  #answers: readonly Answer[];
  #reply: (reply: Reply<Result>) => void = () => {};
  #fail: (error: unknown) => void = () => {};
  #resume: (answer: Answer) => void = () => {};

  constructor(
    readonly token: string,
    answers: readonly Answer[],
  ) {
    this.#answers = answers;
  }

  readonly #ask: Ask<Answer> = async (makeQuestion) => {
    this.asked++;
    if (this.asked <= this.#answers.length) return this.#answers[this.asked - 1];
    const question = makeQuestion();
    return new Promise((resume) => {
      this.#resume = resume;
      this.#reply({ question });
    });
  };

  #nextReply(): Promise<Reply<Result>> {
    return new Promise((reply, fail) => {
      this.#reply = reply;
      this.#fail = fail;
    });
  }

  start(work: (ask: Ask<Answer>) => Promise<Result>): Promise<Reply<Result>> {
    const reply = this.#nextReply();
    work(this.#ask).then(
      (result) => this.#reply({ result }),
      (error) => this.#fail(error),
    );
    return reply;
  }

  resume(answers: readonly Answer[]): Promise<Reply<Result>> {
    const reply = this.#nextReply();
    this.#answers = answers;
    this.#resume(answers[this.asked - 1]);
    return reply;
  }
}

/** The work that waits for an answer. It is only a cache: the work is pure, so it can be done again from the answers. */
let waiting: Conversation<unknown, unknown> | null = null;

/** Runs the work until it ends, or asks something that `answers` does not hold. */
export async function converse<Answer, Result>(
  { token, answers }: Turn<Answer>,
  work: (ask: Ask<Answer>) => Promise<Result>,
): Promise<Reply<Result>> {
  const held = waiting?.token === token && waiting.asked === answers.length ? waiting : null;
  const conversation = (held as Conversation<Answer, Result> | null) ?? new Conversation(token, answers);
  waiting = null;
  const reply = await (held ? conversation.resume(answers) : conversation.start(work));
  if ("question" in reply) waiting = conversation as Conversation<unknown, unknown>;
  return reply;
}
