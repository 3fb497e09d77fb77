// Replace the Python source in each zip named on the command line with bytecode, made by Pyodide's own Python.
import { readFileSync, writeFileSync } from "node:fs";
import { loadPyodide } from "pyodide";

// Node's own report would quote the whole of Pyodide's one line.
process.on("uncaughtException", (error) => {
  console.error(error.message);
  process.exit(1);
});

const pyodide = await loadPyodide();
const precompile = pyodide.runPython(`
import importlib.util, marshal, warnings, zipfile

def precompile(source, target):
    warnings.simplefilter("ignore")
    header = importlib.util.MAGIC_NUMBER + bytes(12)
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            if name.endswith(".py"):
                name, data = name + "c", header + marshal.dumps(compile(data, name, "exec", dont_inherit=True))
            new.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)

precompile
`);

for (const archive of process.argv.slice(2)) {
  pyodide.FS.writeFile("/tmp/source.zip", readFileSync(archive));
  precompile("/tmp/source.zip", "/tmp/compiled.zip");
  writeFileSync(archive, pyodide.FS.readFile("/tmp/compiled.zip"));
}
