import { useEffect, useState } from "preact/hooks";
import { get, type Machine, NEEDS_TOKEN, openStream, Refusal, type State } from "./api";

const STALE_AFTER_S = 2;
const RETRY_AFTER_S = 3;

export interface Live {
  machine?: Machine;
  state?: State;
  /** 0 while the state is fresh. */
  staleS: number;
  needsToken: boolean;
}

/** Follows the machine, and connects again whenever the stream has gone quiet. */
export function useLive(): Live {
  const [live, setLive] = useState<Live>({ staleS: 0, needsToken: false });
  useEffect(() => {
    const update = (change: Partial<Live>): void => setLive((old) => ({ ...old, ...change }));
    const nowS = (): number => performance.now() / 1000;
    let socket: WebSocket | undefined;
    let heardS = nowS();
    let triedS = 0;

    async function connect(): Promise<void> {
      triedS = nowS();
      socket?.close();
      try {
        // marver may have started again, with another machine file.
        const machine = await get<Machine>("machine", AbortSignal.timeout(1000 * RETRY_AFTER_S));
        socket?.close();
        socket = openStream();
        socket.onmessage = (event: MessageEvent<string>) => {
          heardS = nowS();
          update({ machine, state: JSON.parse(event.data) as State, staleS: 0, needsToken: false });
        };
      } catch (error) {
        update({ needsToken: error instanceof Refusal && error.status === NEEDS_TOKEN });
      }
    }

    void connect();
    const timer = setInterval(() => {
      if (nowS() - heardS < STALE_AFTER_S) return;
      update({ staleS: nowS() - heardS });
      if (nowS() - triedS > RETRY_AFTER_S) void connect();
    }, 500);
    return () => {
      clearInterval(timer);
      socket?.close();
    };
  }, []);
  return live;
}
