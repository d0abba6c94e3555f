import ts from 'typescript'

// Finds the places where source code changes an object that belongs to Fastify, Node or Swagger.

const FOREIGN_TYPES = /node_modules\/(?:fastify|@fastify\/swagger|@types\/node)\//
const MUTATORS = /^(?:Object\.(?:assign|definePropert|setPrototypeOf)|Reflect\.(?:set|de))/

/** Node documents these two properties as settings. */
const DOCUMENTED_SETTERS = new Set(['statusMessage', 'stackTraceLimit'])

/** Returns the expression inside parentheses, casts and `Object(…)`, which would hide its type. */
function uncast(node) {
  if (ts.isParenthesizedExpression(node) || ts.isAsExpression(node)) return uncast(node.expression)
  const isBoxed = ts.isCallExpression(node) && node.expression.getText() === 'Object'
  return isBoxed ? uncast(node.arguments[0]) : node
}

/** Returns the object that a node changes and the key that it changes, or `undefined`. */
function mutationAt(node) {
  if (ts.isCallExpression(node) && MUTATORS.test(node.expression.getText())) {
    return { object: node.arguments[0], key: node.arguments[1] }
  }
  const operator = ts.isBinaryExpression(node) && node.operatorToken.kind
  const isAssignment =
    operator >= ts.SyntaxKind.FirstAssignment && operator <= ts.SyntaxKind.LastAssignment
  const target = isAssignment ? node.left : ts.isDeleteExpression(node) && node.expression
  if (!target || !ts.isAccessExpression(target)) return undefined
  return { object: target.expression, key: target.name ?? target.argumentExpression }
}

/** Returns `file: code` for each patch in the files. */
export function findPatches(files) {
  const program = ts.createProgram(files, {
    strict: true,
    target: ts.ScriptTarget.ESNext,
    module: ts.ModuleKind.NodeNext,
    types: ['node']
  })
  const checker = program.getTypeChecker()
  const isDeclaredElsewhere = (symbol) =>
    symbol?.declarations?.every((node) => FOREIGN_TYPES.test(node.getSourceFile().fileName))

  /** An object is foreign if it has a member that only Fastify, Node or Swagger declares. */
  function isForeign(node) {
    const type = checker.getNonNullableType(checker.getTypeAtLocation(uncast(node)))
    return checker.getApparentType(type).getProperties().some(isDeclaredElsewhere)
  }

  /** The plugin may store its own state under its own symbols. */
  const isOwnSymbol = (key) =>
    key && checker.getTypeAtLocation(key).flags & ts.TypeFlags.UniqueESSymbol

  function isPatch(node) {
    const { object, key } = mutationAt(node) ?? {}
    if (!object || uncast(object).kind === ts.SyntaxKind.ThisKeyword) return false
    return isForeign(object) && !isOwnSymbol(key) && !DOCUMENTED_SETTERS.has(key?.text)
  }

  /** A decorator with the name of one of Fastify's methods hides that method. */
  function hidesMethod(node) {
    if (!ts.isCallExpression(node) || !/\.decorate\w*$/.test(node.expression.getText()))
      return false
    return ts.isStringLiteral(node.arguments[0])
  }

  return files.flatMap((file) => {
    const found = []
    const visit = (node) => {
      if (isPatch(node) || hidesMethod(node)) found.push(`${file}: ${node.getText()}`)
      ts.forEachChild(node, visit)
    }
    visit(program.getSourceFile(file))
    return found
  })
}
