import ts from 'typescript'

const installed = new Map()

/** Parses each installed declaration once in a process, and none of its comments. */
function hostFor(options) {
  const host = ts.createCompilerHost(options)
  const { getSourceFile } = host
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors
  host.getSourceFile = (file, ...rest) => {
    if (!file.includes('/node_modules/')) return getSourceFile(file, ...rest)
    if (!installed.has(file)) installed.set(file, getSourceFile(file, ...rest))
    return installed.get(file)
  }
  return host
}

/** Compiles files as a strict user's project would, and returns the errors. */
export function compile(files, more = { noEmit: true }) {
  const options = {
    strict: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    ...more
  }
  const host = hostFor(options)
  const program = ts.createProgram(files, options, host)
  const diagnostics = [...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics]
  return diagnostics.map((diagnostic) => ts.formatDiagnostic(diagnostic, host))
}
