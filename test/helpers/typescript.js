import ts from 'typescript'

const sourceFileCache = new Map()

/** Returns a faster compiler host, which caches files from node_modules and skips JSDoc. */
function createCachingHost(options) {
  const host = ts.createCompilerHost(options)
  const { getSourceFile } = host
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors
  host.getSourceFile = (file, ...rest) => {
    if (!file.includes('/node_modules/')) return getSourceFile(file, ...rest)
    if (!sourceFileCache.has(file)) sourceFileCache.set(file, getSourceFile(file, ...rest))
    return sourceFileCache.get(file)
  }
  return host
}

/** Compiles files as a strict user's project would, and returns the errors. */
export function compile(files, extraOptions = { noEmit: true }) {
  const options = {
    strict: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    ...extraOptions
  }
  const host = createCachingHost(options)
  const program = ts.createProgram(files, options, host)
  const diagnostics = [...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics]
  return diagnostics.map((diagnostic) => ts.formatDiagnostic(diagnostic, host))
}
