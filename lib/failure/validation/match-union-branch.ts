import { isObject } from '../../../schemas/declaration/template.js'
import type { Resolve } from '../../../schemas/json-schema/references.js'
import {
  childrenOf,
  type JsonSchema,
  objectsIn
} from '../../../schemas/json-schema/schema-tools.js'
import { type AjvError, hasStockWords, issuesOfAjvError } from './ajv-error.js'
import { chooseBranch } from './choose-branch.js'
import { allowedIssue, type Issue, segmentsOf } from './issue.js'
import {
  branchesOf,
  causes,
  expand,
  literalsOf,
  type Rules,
  rulesAt,
  type Union,
  unionsIn
} from './rules.js'

// Ajv lists the errors of every branch of a failed union, and behind a `$ref` nothing in an error
// tells its branch. So the schema is followed to each error's path, at every union into the branch
// that the caller meant, and an error is kept if a rule there can have caused it.

/** The schema that one part of a request was checked against, and that part. */
export interface Checked {
  schema: JsonSchema
  resolve: Resolve
  value: unknown
}

/** One path in the request. */
interface Place {
  value: unknown
  rules: Rules
  isInUnion: boolean
  /** What to say in place of the errors of a union, here or above, where no branch was meant. */
  undecided?: Issue
}

/** TypeBox 0.34 names no keyword, and tells nothing of the branches. */
const isBareUnionError = ({ message }: AjvError): boolean => message === 'Expected union value'

/** "No branch matched", which the errors of the branches say better. */
export const isUnionError = (error: AjvError): boolean =>
  error.keyword === 'anyOf' ||
  (error.keyword === 'oneOf' && !Object(error.params?.passingSchemas).length) ||
  isBareUnionError(error)

/** The application's own message for a union or for a branch of it, if it has one. */
function ownWords(errors: AjvError[]): string | undefined {
  const worded = errors.find(
    (error) => error.keyword === 'errorMessage' || (isUnionError(error) && !hasStockWords(error))
  )
  return worded?.message
}

function createPlaces(
  errors: AjvError[],
  { schema, resolve, value }: Checked
): (path: string) => Place {
  const places = new Map<string, Place>()
  const errorsAt = new Map<string, AjvError[]>()
  for (const error of errors) {
    const path = error.instancePath ?? ''
    const list = errorsAt.get(path)
    if (list) list.push(error)
    else errorsAt.set(path, [error])
  }

  function enterUnions(path: string, place: Place): Place {
    const opened = new Set<Union>()
    const meeting = { value: place.value, errors: errorsAt.get(path) ?? [], resolve }
    for (;;) {
      const union = unionsIn(place.rules).find((candidate) => !opened.has(candidate))
      if (!union) return place
      const verdict = chooseBranch(branchesOf(union, resolve, opened), meeting)
      place.isInUnion = true
      if ('rules' in verdict) place.rules.push(...verdict.rules)
      else {
        const { segments, message } = verdict.issue
        place.undecided ??= {
          ...verdict.issue,
          segments: [...segmentsOf(path), ...segments],
          message: ownWords(meeting.errors) ?? message
        }
      }
    }
  }

  function childOf(parent: Place, token: string): Place {
    const [key = ''] = segmentsOf(token)
    const rules = rulesAt(parent.rules, key, Array.isArray(parent.value), resolve)
    return { ...parent, rules, value: isObject(parent.value) ? parent.value[key] : undefined }
  }

  places.set('', enterUnions('', { value, rules: expand(schema, resolve), isInUnion: false }))
  return (path) => {
    // Up to the nearest known place and down again, in a loop, since a request may nest very deeply.
    const unknown: string[] = []
    let known = path
    for (; !places.has(known); known = known.slice(0, Math.max(0, known.lastIndexOf('/'))))
      unknown.push(known)
    let place = places.get(known) as Place
    for (const next of unknown.reverse()) {
      place = enterUnions(next, childOf(place, next.slice(next.lastIndexOf('/'))))
      places.set(next, place)
    }
    return place
  }
}

/** Some validators name no keyword, and the schema `false` has none. */
const UNNAMED = [undefined, 'false schema', 'boolean']

const keywordsByResolver = new WeakMap<Resolve, Set<unknown>>()

/** Whether an error's keyword is gone from the schema, as @fastify/multipart's `isFile` is once it has made itself a string. */
function isRewritten({ keyword }: AjvError, { schema, resolve }: Checked): boolean {
  let keywords = keywordsByResolver.get(resolve)
  if (!keywords) {
    const all = new Set([schema])
    for (const one of all) {
      for (const other of objectsIn([resolve(one), ...childrenOf(one)])) all.add(other)
    }
    keywords = new Set([...UNNAMED, ...[...all].flatMap(Object.keys)])
    keywordsByResolver.set(resolve, keywords)
  }
  return !keywords.has(keyword)
}

function bareUnionIssues(error: AjvError, { rules }: Place, resolve: Resolve): Iterable<Issue> {
  const literals = literalsOf(rules.slice(0, 1), resolve)
  return literals
    ? [allowedIssue(segmentsOf(`${error.instancePath}`), [], literals)]
    : issuesOfAjvError(error)
}

/** The issues in a list of Ajv's errors, without those of branches that were not meant. */
export function* issuesOfMeantBranches(errors: AjvError[], checked: Checked): Generator<Issue> {
  const placeAt = createPlaces(errors, checked)
  const told = new Set<unknown>()
  const isNew = (key: unknown): boolean => !told.has(key) && Boolean(told.add(key))
  // There the schema no longer says what was checked, so the validator's words stand for the union.
  const rewritten = new Set(errors.filter((error) => isRewritten(error, checked)))
  for (const { instancePath = '' } of rewritten) told.add(placeAt(instancePath).undecided)

  for (const error of errors) {
    const place = placeAt(error.instancePath ?? '')
    const isOfOtherBranch = !place.undecided && unionsIn(place.rules).length > 0
    if (!place.isInUnion || (rewritten.has(error) && !isOfOtherBranch))
      yield* issuesOfAjvError(error)
    else if (isBareUnionError(error)) yield* bareUnionIssues(error, place, checked.resolve)
    else if (!isUnionError(error) && causes(place.rules, error)) {
      // Two branches may have the same rule.
      if (isNew(`${error.instancePath} ${error.message} ${error.params?.additionalProperty}`))
        yield* issuesOfAjvError(error)
    } else if (place.undecided && isNew(place.undecided)) yield place.undecided
  }
}
