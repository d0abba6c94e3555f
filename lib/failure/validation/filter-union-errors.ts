// When a union (`anyOf` or `oneOf`) fails, Ajv reports the errors of every branch. For a union of
// a cat and a dog, `{ kind: 'dog' }` gives "must have required property 'lives'" (the cat), "must
// have required property 'tricks'" (the dog) and "must match a schema in anyOf". The client meant
// to send a dog, so only the second error is useful.
//
// Behind a `$ref`, an error does not show which branch it came from, so this file starts from the
// schema instead:
//
// 1. Follow the schema and the request's value together, from the root down to each error's path.
// 2. At each union on the way, choose the branch that the value resembles most: by its type, then
//    by a discriminator such as `kind`, then by its properties (choose-branch.ts).
// 3. Keep an error only if a schema on that way can have caused it (match-error.ts).
//
// If no branch stands out, one issue for the whole union replaces the errors of its branches, for
// example "kind must be one of cat, dog".
import { isObject } from '../../../schemas/declaration/template.js'
import type { Resolve } from '../../../schemas/json-schema/references.js'
import {
  childrenOf,
  type JsonSchema,
  objectsIn
} from '../../../schemas/json-schema/schema-tools.js'
import { type AjvError, canReword, convertAjvError } from './ajv-error.js'
import {
  type AppliedSchemas,
  expandSchema,
  expandUnion,
  getChildSchemas,
  getLiteralsThroughUnion,
  getUnions,
  type Union
} from './applied-schemas.js'
import { createBranchChooser } from './choose-branch.js'
import { createMustBeIssue, type Issue, parsePointer } from './issue.js'
import { canCause } from './match-error.js'

/** One part of a request, such as its body, and the schema that it was validated against. */
export interface ValidationInput {
  value: unknown
  schema: JsonSchema
  resolve: Resolve
}

/** The value at one path of the request, and the schemas that apply to it. */
interface PathNode {
  value: unknown
  /** Of each union, only the schemas of the chosen branch are included. */
  schemas: AppliedSchemas
  /** Whether there is a union at this path. */
  hasUnion?: boolean
  /** Whether there is a union at this path or at a parent path. */
  isInUnion: boolean
  /** The issue for a union, at this path or a parent path, for which no branch was chosen. */
  unionIssue?: Issue
}

/** TypeBox 0.34 reports a failed union as one error, with no keyword and no branch errors. */
const isOldTypeBoxUnionError = ({ message }: AjvError): boolean =>
  message === 'Expected union value'

/** Returns whether the error only reports that no branch of a union matched. */
export const isUnionError = (error: AjvError): boolean =>
  error.keyword === 'anyOf' ||
  (error.keyword === 'oneOf' && !Object(error.params?.passingSchemas).length) ||
  isOldTypeBoxUnionError(error)

/** Returns the message that the application set for a union or one of its branches, if any. */
function findCustomMessage(errors: AjvError[]): string | undefined {
  const customError = errors.find(
    (error) => error.keyword === 'errorMessage' || (isUnionError(error) && !canReword(error))
  )
  return customError?.message
}

function groupByPath(errors: AjvError[]): Map<string, AjvError[]> {
  const errorsByPath = new Map<string, AjvError[]>()
  for (const error of errors) {
    const path = error.instancePath ?? ''
    const group = errorsByPath.get(path)
    if (group) group.push(error)
    else errorsByPath.set(path, [error])
  }
  return errorsByPath
}

/** Chooses a branch of every union at the node's path, and records the results on the node. */
function chooseBranches(node: PathNode, path: string, errors: AjvError[], resolve: Resolve): void {
  const unions = getUnions(node.schemas)
  node.hasUnion = unions.length > 0
  if (!node.hasUnion) return
  node.isInUnion = true

  const chooseBranch = createBranchChooser(node.value, errors, resolve)
  const visited = new Set<Union>()
  // A chosen branch can have more unions. The loop also visits those that are added while it runs.
  for (const union of unions) {
    if (visited.has(union)) continue
    const choice = chooseBranch(expandUnion(union, resolve, visited))
    if ('branch' in choice) {
      node.schemas.push(...choice.branch)
      unions.push(...getUnions(choice.branch))
    } else {
      node.unionIssue ??= {
        ...choice.issue,
        segments: [...parsePointer(path), ...choice.issue.segments],
        message: findCustomMessage(errors) ?? choice.issue.message
      }
    }
  }
}

/** Creates a function that returns the node for an `instancePath`. Each node is built once. */
function createNodeLookup(
  errors: AjvError[],
  { value, schema, resolve }: ValidationInput
): (path: string) => PathNode {
  const errorsByPath = groupByPath(errors)
  const nodes = new Map<string, PathNode>()

  function addNode(path: string, node: PathNode): PathNode {
    chooseBranches(node, path, errorsByPath.get(path) ?? [], resolve)
    nodes.set(path, node)
    return node
  }

  function addChildNode(path: string, parent: PathNode): PathNode {
    const [key = ''] = parsePointer(path.slice(path.lastIndexOf('/')))
    return addNode(path, {
      ...parent,
      value: isObject(parent.value) ? parent.value[key] : undefined,
      schemas: getChildSchemas(parent.schemas, key, Array.isArray(parent.value), resolve)
    })
  }

  addNode('', { value, schemas: expandSchema(schema, resolve), isInUnion: false })
  return (path) => {
    // Go up to the nearest path that has a node, then build the nodes on the way back down.
    // Recursion could overflow the stack, because a request can be nested very deeply.
    const missingPaths: string[] = []
    let ancestorPath = path
    while (!nodes.has(ancestorPath)) {
      missingPaths.push(ancestorPath)
      ancestorPath = ancestorPath.slice(0, Math.max(0, ancestorPath.lastIndexOf('/')))
    }
    let node = nodes.get(ancestorPath) as PathNode
    for (const childPath of missingPaths.reverse()) node = addChildNode(childPath, node)
    return node
  }
}

/** An error has one of these if its validator reports no keyword, or if its schema is `false`. */
const PSEUDO_KEYWORDS = [undefined, 'false schema', 'boolean']

const keywordsByResolver = new WeakMap<Resolve, Set<unknown>>()

/** Returns every keyword that is used in the schema, or in a schema that it refers to. */
function getUsedKeywords({ schema, resolve }: ValidationInput): Set<unknown> {
  let keywords = keywordsByResolver.get(resolve)
  if (!keywords) {
    // The loop also visits the schemas that are added to the set while it runs.
    const reachable = new Set([schema])
    for (const current of reachable) {
      for (const next of objectsIn([resolve(current), ...childrenOf(current)])) reachable.add(next)
    }
    keywords = new Set([...PSEUDO_KEYWORDS, ...[...reachable].flatMap(Object.keys)])
    keywordsByResolver.set(resolve, keywords)
  }
  return keywords
}

/** Lists the allowed values of a union of literals. Any other union keeps TypeBox's message. */
function convertOldTypeBoxUnionError(
  error: AjvError,
  { schemas }: PathNode,
  resolve: Resolve
): Iterable<Issue> {
  // The first schema is the union itself. The others may belong to the chosen branch.
  const literals = getLiteralsThroughUnion(schemas.slice(0, 1), resolve)
  if (!literals) return convertAjvError(error)
  return [createMustBeIssue(parsePointer(`${error.instancePath}`), [], literals)]
}

/** Converts Ajv's errors to issues, and drops the errors of the branches that were not chosen. */
export function* convertErrorsWithUnions(
  errors: AjvError[],
  input: ValidationInput
): Generator<Issue> {
  const getNode = createNodeLookup(errors, input)
  const usedKeywords = getUsedKeywords(input)
  const reportedErrors = new Set<string>()
  const handledUnionIssues = new Set<Issue | undefined>()

  // A custom keyword can remove itself from the schema. For example, @fastify/multipart turns
  // `isFile` into `type: 'string'`. The schema then no longer shows what was validated, so the
  // validator's error is reported instead of an issue that is derived from the schema.
  for (const { keyword, instancePath = '' } of errors) {
    if (!usedKeywords.has(keyword)) handledUnionIssues.add(getNode(instancePath).unionIssue)
  }

  for (const error of errors) {
    const node = getNode(error.instancePath ?? '')
    const { unionIssue } = node
    const isKeywordRemoved = !usedKeywords.has(error.keyword)
    const hasChosenBranch = node.hasUnion && !unionIssue

    if (!node.isInUnion || (isKeywordRemoved && !hasChosenBranch)) {
      yield* convertAjvError(error)
    } else if (isOldTypeBoxUnionError(error)) {
      yield* convertOldTypeBoxUnionError(error, node, input.resolve)
    } else if (!isUnionError(error) && canCause(node.schemas, error)) {
      // If two branches have the same rule, Ajv reports the same error twice.
      const errorKey = `${error.instancePath} ${error.message} ${error.params?.additionalProperty}`
      if (reportedErrors.has(errorKey)) continue
      reportedErrors.add(errorKey)
      yield* convertAjvError(error)
    } else if (unionIssue && !handledUnionIssues.has(unionIssue)) {
      // All the errors of the union lead here, and its issue is reported only for the first.
      handledUnionIssues.add(unionIssue)
      yield unionIssue
    }
  }
}
