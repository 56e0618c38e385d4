// The built program, serving a machine from a folder of its own.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import http from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const PROGRAM = join(ROOT, "build/marver");
export const GLASS_MACHINE = `include: ${ROOT}/configs/g3dp2.yaml\n`;

export async function until(condition) {
  for (const giveUp = Date.now() + 90_000; ; await sleep(50)) {
    const value = await condition();
    if (value) return value;
    assert(Date.now() < giveUp, `it never came about that ${condition}`);
  }
}

export class Marver {
  children = [];

  /** All of it goes when the test ends. */
  constructor(test, machine) {
    this.folder = mkdtempSync(join(tmpdir(), "marver-"));
    this.write("m.yaml", machine);
    test.after(async () => {
      await Promise.all(this.children.map((child) => child.kill("SIGKILL") && once(child, "exit")));
      rmSync(this.folder, { recursive: true });
    });
  }

  write(name, text) {
    writeFileSync(join(this.folder, name), text);
  }

  start(program, options, env = {}) {
    const child = spawn(program, options, { cwd: this.folder, env: { ...process.env, ...env } });
    child.told = "";
    child.stderr.on("data", (text) => (child.told += text));
    this.children.push(child);
    return child;
  }

  async serve(...options) {
    this.host = this.start(PROGRAM, ["serve", "m.yaml", "--http", this.port ?? "0", ...options]);
    await until(() => this.host.told.includes("http://") || this.host.exitCode !== null);
    assert.equal(this.host.exitCode, null, this.host.told);
    this.port = this.host.told.match(/http:\/\/127\.0\.0\.1:(\d+)/)[1];
    this.url = `http://127.0.0.1:${this.port}/`;
    return this;
  }

  /** Unlike fetch, it sends any Host and leaves the path as it is. */
  async call(method, path, body, headers = {}) {
    const request = http.request({
      host: "127.0.0.1",
      port: this.port,
      method,
      path: `/api/v1${path}`,
      headers,
      agent: false,
    });
    request.end(body?.constructor === Object ? JSON.stringify(body) : body);
    const [response] = await once(request, "response");
    const chunks = [];
    for await (const chunk of response) chunks.push(chunk);
    const [bytes, type] = [Buffer.concat(chunks), response.headers["content-type"]];
    return { status: response.statusCode, type, body: type === "application/json" ? JSON.parse(bytes) : bytes };
  }

  command(type, fields = {}) {
    return this.call("POST", "/commands", { type, ...fields });
  }

  async state() {
    return (await this.call("GET", "/state")).body;
  }

  reaches(condition) {
    return until(async () => {
      const state = await this.state();
      return condition(state) && state;
    });
  }
}
