import ts from 'typescript'

/** Compiles files as a strict user's project would, and returns the errors. */
export function compile(files, more = { noEmit: true }) {
  const program = ts.createProgram(files, {
    strict: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    ...more
  })
  const diagnostics = [...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics]
  return diagnostics.map((diagnostic) => ts.formatDiagnostic(diagnostic, ts.createCompilerHost({})))
}
