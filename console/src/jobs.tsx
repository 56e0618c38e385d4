import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { get, type JobFile, jobPath, NAME_TAKEN, post, request } from "./api";
import { JobPanel } from "./job";
import { useOperator } from "./operator";
import { Card, type Filled, Form, NumberField, type View } from "./widgets";

const LIST_PERIOD_MS = 5000;

function size(bytes: number): string {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 1024)} KiB` : `${Number((bytes / 2 ** 20).toFixed(1))} MiB`;
}

function PartForm({ onMade }: { onMade: (name: string) => void }): JSX.Element {
  const operator = useOperator();
  const [warnings, setWarnings] = useState<string[]>([]);
  async function make(fields: Filled, replace: boolean): Promise<void> {
    const numbers = ["radius_mm", "top_radius_mm", "lobes", "lobe_radius_mm", "layers"].map(
      (key) => [key, fields.number(key)] as const,
    );
    const name = fields.text("name");
    const answer = await post("parts", {
      name,
      replace,
      bare: fields.text("bare") !== "",
      ...Object.fromEntries(numbers),
    });
    setWarnings(((await answer.json()) as { warnings: string[] }).warnings);
    onMade(name);
  }
  return (
    <details>
      <summary>Generate a lobed part</summary>
      <Form onFilled={(fields) => operator.attempt((replace) => make(fields, replace), NAME_TAKEN, "Replace it")}>
        <NumberField label="Radius, mm" name="radius_mm" defaultValue="100" required />
        <NumberField label="At the top" name="top_radius_mm" placeholder="same" />
        <NumberField label="Lobes" name="lobes" defaultValue="6" step="1" required />
        <NumberField label="Lobe radius" name="lobe_radius_mm" defaultValue="30" required />
        <NumberField label="Layers" name="layers" defaultValue="12" step="1" required />
        <label>
          Name
          <input name="name" defaultValue="column.gcode" required />
        </label>
        <label class="check">
          <input type="checkbox" name="bare" />
          No start and end macros
        </label>
        <button>Generate</button>
      </Form>
      {warnings.map((text) => (
        <p key={text} class="warning">
          {text}
        </p>
      ))}
    </details>
  );
}

export function JobPanels({ machine, state }: View): JSX.Element {
  const operator = useOperator();
  const [files, setFiles] = useState<JobFile[]>([]);
  const [chosen, setChosen] = useState<string>();
  const [uploads, setUploads] = useState(0);
  const [uploading, setUploading] = useState("");
  const running = state.job?.status === "running" ? state.job.name : undefined;
  // The header already says when marver does not answer.
  const refresh = (): void => void get<JobFile[]>("jobs").then(setFiles, () => undefined);
  function arrive(name: string): void {
    if (name === chosen) setUploads((count) => count + 1);
    setChosen(name);
    refresh();
  }
  async function upload(file: File | undefined): Promise<void> {
    if (!file) return;
    setUploading(file.name);
    const put = async (replace: boolean): Promise<void> => {
      if (file.size > machine.upload_limit_bytes)
        throw new Error(`A job can be at most ${size(machine.upload_limit_bytes)}; gzip it.`);
      await request(`${jobPath(file.name)}?replace=${replace}`, { method: "PUT", body: file });
    };
    if (await operator.attempt(put, NAME_TAKEN, "Replace it")) arrive(file.name);
    setUploading("");
  }
  async function remove(name: string): Promise<void> {
    if (await operator.ask(`Delete ${name}?`, "Delete it"))
      await operator.attempt(() => request(jobPath(name), { method: "DELETE" }));
    refresh();
  }

  useEffect(() => {
    if (running) setChosen(running);
    refresh();
    const timer = setInterval(refresh, LIST_PERIOD_MS);
    return () => clearInterval(timer);
  }, [running]);
  useEffect(() => {
    document.ondragover = (event) => event.preventDefault();
    document.ondrop = (event) => {
      event.preventDefault();
      void upload(event.dataTransfer?.files[0]);
    };
  });
  return (
    <>
      <JobPanel machine={machine} state={state} file={files.find((file) => file.name === chosen)} uploads={uploads} />
      <Card title="Files">
        <ul class="files">
          {files.map(({ name, bytes }) => (
            <li key={name} class="row">
              <button class="name" aria-pressed={name === chosen} onClick={() => setChosen(name)}>
                {name}
              </button>
              <span class="note">{name === running ? "running" : size(bytes)}</span>
              <button aria-label={`Delete ${name}`} disabled={name === running} onClick={() => void remove(name)}>
                Delete
              </button>
            </li>
          ))}
        </ul>
        <label>
          {uploading
            ? `Uploading ${uploading}…`
            : `Upload G-code of up to ${size(machine.upload_limit_bytes)}, or drop it on the page`}
          <input
            type="file"
            onChange={({ currentTarget }) =>
              void upload(currentTarget.files?.[0]).then(() => (currentTarget.value = ""))
            }
          />
        </label>
        {machine.bead_width_mm !== null && <PartForm onMade={arrive} />}
      </Card>
    </>
  );
}
