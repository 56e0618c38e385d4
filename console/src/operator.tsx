import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Command, NEEDS_CONFIRMATION, post, Refusal } from "./api";

/** How panels act, ask and complain. */
export interface Operator {
  ask(question: string, yes: string): Promise<boolean>;
  /** Shows its failure. If it is refused with `status`, asks, and tries once more. Resolves to whether it worked. */
  attempt(work: (isSure: boolean) => Promise<unknown>, status?: number, yes?: string): Promise<boolean>;
  send(command: Command): Promise<boolean>;
}

interface Question {
  text: string;
  yes: string;
  answer(isYes: boolean): void;
}

const Context = createContext<Operator | undefined>(undefined);

export function useOperator(): Operator {
  return useContext(Context)!;
}

/** It is not modal, since that would put the emergency stop out of reach. */
function Dialog({ question }: { question: Question }): JSX.Element {
  const no = useRef<HTMLButtonElement>(null);
  // Before it is painted, so that no key goes to the button behind it.
  useLayoutEffect(() => {
    const before = document.activeElement as HTMLElement | null;
    no.current?.focus();
    return () => before?.focus();
  }, [question]);
  return (
    <div class="veil" onKeyDown={(event) => event.key === "Escape" && question.answer(false)}>
      <div class="card" role="alertdialog" aria-labelledby="question">
        <p id="question">{question.text}</p>
        <div class="row">
          <button ref={no} onClick={() => question.answer(false)}>
            No
          </button>
          <button class="hot" onClick={() => question.answer(true)}>
            {question.yes}
          </button>
        </div>
      </div>
    </div>
  );
}

export function OperatorProvider({ children }: { children: ComponentChildren }): JSX.Element {
  const [question, setQuestion] = useState<Question>();
  const [failure, setFailure] = useState("");
  const operator = useMemo(() => {
    const self: Operator = {
      ask: (text, yes) =>
        new Promise<boolean>((answer) => setQuestion({ text, yes, answer })).finally(() => setQuestion(undefined)),
      async attempt(work, status, yes = "Yes") {
        setFailure("");
        try {
          try {
            await work(false);
          } catch (error) {
            if (!(error instanceof Refusal) || error.status !== status) throw error;
            if (!(await self.ask(error.message, yes))) return false;
            await work(true);
          }
          return true;
        } catch (error) {
          setFailure((error as Error).message);
          return false;
        }
      },
      send: (command) =>
        self.attempt((confirmed) => post("commands", { ...command, confirmed }), NEEDS_CONFIRMATION, "Yes, go ahead"),
    };
    return self;
  }, []);
  return (
    <Context.Provider value={operator}>
      {children}
      {question && <Dialog question={question} />}
      {failure && (
        <div class="toast row" role="alert">
          <span>{failure}</span>
          <button onClick={() => setFailure("")}>Dismiss</button>
        </div>
      )}
    </Context.Provider>
  );
}
