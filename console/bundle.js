// Writes STEM.js and STEM.css, which the build puts into the program.
import { readFileSync } from "node:fs";
import { build } from "esbuild";

const licences = ["preact", "three", "uplot"].map(
  (name) => `/*! ${name}\n${readFileSync(`node_modules/${name}/LICENSE`, "utf8")}*/`,
);
await build({
  entryPoints: ["src/main.tsx"],
  outfile: `${process.argv[2]}.js`,
  bundle: true,
  minify: true,
  target: "es2020",
  footer: { js: licences.join("\n") },
  logLevel: "warning",
});
