import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { connect } from "node:net";
import { test } from "node:test";
import WebSocket from "ws";
import { GLASS_MACHINE, Marver, PROGRAM, ROOT, until } from "./marver.js";

const TOKEN = "a-token-of-some-length";

function opening(marver, query, options) {
  const socket = new WebSocket(`ws://127.0.0.1:${marver.port}/api/v1/stream${query}`, options);
  return once(socket, "message").then(
    () => socket,
    (error) => error.message,
  );
}

test("a foreign Host or Origin is refused, on commands and on the stream", async (t) => {
  const marver = await new Marver(t, GLASS_MACHINE).serve("--sim");
  const air = { type: "gas", mode: "air" };
  for (const headers of [
    { Host: "other.example" },
    { Host: `localhost.other.example:${marver.port}` },
    { Origin: "http://other.example" },
    { Origin: "http://127.0.0.1:1" },
    { Origin: "null" },
    { "Sec-Fetch-Site": "cross-site" },
  ]) {
    assert.equal((await marver.call("POST", "/commands", air, headers)).status, 403);
    assert.match(await opening(marver, "", { headers }), /403/);
  }
  assert.equal((await marver.state()).gas.state, "off");
  assert.equal(
    (await marver.call("POST", "/commands", air, { Host: "localhost:9", Origin: "http://localhost:9" })).status,
    200,
  );
});

test("any address or name but loopback needs a token, and then every request does", async (t) => {
  const marver = new Marver(t, GLASS_MACHINE);
  marver.write("short", "1234\n");
  for (const more of [["192.0.2.1:0"], ["0", "--host-name", "kiln.example"], ["0", "--token-file", "short"]]) {
    const refused = marver.start(PROGRAM, ["serve", "m.yaml", "--sim", "--http", ...more]);
    assert.equal((await once(refused, "close"))[0], 2);
    assert.match(refused.told, /token/);
  }
  marver.write("token", `\ufeff${TOKEN}\r\n`);
  await marver.serve("--sim", "--token-file", "token", "--host-name", "Kiln.example");
  const status = async (token) =>
    (await marver.call("GET", "/state", undefined, { Host: "kiln.example", Authorization: `Bearer ${token}` })).status;
  assert.deepEqual(await Promise.all([TOKEN, "", TOKEN.slice(0, -1), TOKEN + TOKEN].map(status)), [200, 401, 401, 401]);
  assert.match(await opening(marver, "?token=guess"), /401/);
  (await opening(marver, `?token=${TOKEN}`)).terminate();
});

test("uploads stay in the jobs folder, and within the limit", async (t) => {
  const marver = await new Marver(t, GLASS_MACHINE).serve("--sim", "--jobs", "jobs");
  for (const name of ["..", "..%2Fm.yaml", "%2Ftmp%2Fa", "a%5Cb", ".hidden", "a%00b", "%ff", "%", "a".repeat(201)])
    assert.equal((await marver.call("PUT", `/jobs/${name}?replace=true`, "M2")).status, 400, name);
  assert.equal((await marver.call("PUT", "/jobs/../m.yaml?replace=true", "M2")).status, 404);
  assert.equal((await marver.call("PUT", "/jobs/a", "M2", { "Content-Length": 2 ** 28 + 1 })).status, 413);
  assert.equal(
    (await marver.call("POST", "/commands", "[".repeat(20_000), { "Transfer-Encoding": "chunked" })).status,
    413,
  );
  assert.equal((await marver.call("POST", "/commands", "[".repeat(16_000))).status, 400);

  symlinkSync("../m.yaml", `${marver.folder}/jobs/link`);
  assert.equal((await marver.call("GET", "/jobs/link/preview")).status, 404);
  assert.equal((await marver.call("PUT", "/jobs/link?replace=true", "M2")).status, 201);
  assert.equal(readFileSync(`${marver.folder}/m.yaml`, "utf8"), GLASS_MACHINE);

  const broken = connect(marver.port, "127.0.0.1");
  broken.write("PUT /api/v1/jobs/half HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100\r\n\r\nG0 X1");
  await until(() => readdirSync(`${marver.folder}/jobs`).length === 2);
  broken.destroy();
  await until(() => readdirSync(`${marver.folder}/jobs`).join() === "link");
});

// The board is a program of its own, in real time. It would shut down on late steps or a valve that is not renewed.
test("twenty pages, stalled clients and a 100 MB upload leave a job on a real-time board undisturbed", async (t) => {
  const marver = new Marver(
    t,
    `
kinematics: {type: cartesian}
axes:
  x: {min: 0, max: 500, steps_per_unit: 10, max_velocity: 20, max_acceleration: 100, max_jerk: 1000,
      motors: [{step_pin: gpio2, dir_pin: gpio3}]}
outputs: {valve: {number: 0, pin: gpio17}}
live: {horizon: 2}
boards: {pi: {socket: ./gpio.sock}}`,
  );
  marver.write("gpio.log", "");
  marver.start(`${ROOT}/build/marver-gpio`, ["/dev/null", "gpio.sock"], {
    LD_PRELOAD: `${ROOT}/build/libmarver_fake_gpio.so`,
  });
  await until(() => existsSync(`${marver.folder}/gpio.sock`));
  await marver.serve();
  await marver.call("PUT", "/jobs/a", "M64 P0\nG1 X80 F600\nM65 P0");
  assert.equal((await marver.command("start", { job: "a" })).status, 200);

  const pages = await Promise.all(Array.from({ length: 21 }, () => opening(marver, "")));
  pages[0].pause();
  const deaf = connect(marver.port, "127.0.0.1").on("error", () => {});
  deaf.write("GET /console.js HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(100));
  assert.equal((await marver.call("PUT", "/jobs/big", Buffer.alloc(100e6, "G1 X1 F600\nG1 X2\n"))).status, 201);
  assert.equal(statSync(`${marver.folder}/marver-jobs/big`).size, 100e6);
  marver.call("GET", "/jobs/big/preview").catch(() => {});

  const state = await marver.reaches(({ job }) => job.status !== "running");
  assert.deepEqual([state.job.status, state.faults], ["finished", []]);
  assert.equal(readFileSync(`${marver.folder}/gpio.log`, "utf8").match(/^2 1$/gm).length, 800);
  await until(async () => JSON.parse((await once(pages[20], "message"))[0]).job.status === "finished");
  pages.forEach((page) => page.terminate());
  deaf.destroy();
  marver.host.kill("SIGTERM");
  assert.equal((await once(marver.host, "exit"))[0], 0);
});
