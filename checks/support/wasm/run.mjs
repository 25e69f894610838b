// Runs each case that a module exports, in an instance of its own, since a panic spoils one.
import { readFileSync } from "node:fs";
import { runInNewContext } from "node:vm";

const module = new WebAssembly.Module(readFileSync(process.argv[2]));

// Returns why the case failed, or nothing. A blocked call spins there, so each has a deadline.
function run(name) {
  let panic;
  const report = (start, length) => {
    panic = Buffer.from(exports.memory.buffer, start, length).toString();
  };
  const { exports } = new WebAssembly.Instance(module, { host: { report } });
  try {
    runInNewContext("call()", { call: exports[name] }, { timeout: 10_000 });
  } catch (error) {
    return panic ?? String(error);
  }
}

const cases = WebAssembly.Module.exports(module).filter(({ kind }) => kind === "function");
let failed = 0;
for (const { name } of cases) {
  const failure = run(name);
  const expected = name.includes("timed") ? "has no clock" : "panicked at";
  const passed = name.startsWith("panics_") ? failure?.includes(expected) : !failure;
  console.log(`${name}: ${passed ? "ok" : `FAILED\n${failure ?? "it did not panic"}`}`);
  failed += !passed;
}
console.log(`wasm: ${cases.length - failed} of ${cases.length} cases pass`);
process.exit(failed === 0 && cases.length > 0 ? 0 : 1);
