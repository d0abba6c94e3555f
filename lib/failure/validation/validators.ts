import { isObject } from '../../../schemas/declaration/template.js'
import { objectsIn } from '../../../schemas/json-schema/schema-tools.js'
import { type AjvError, issuesOfAjvError } from './ajv-error.js'
import { type Issue, segmentsOf, textIn } from './issue.js'
import { type Checked, issuesOfMeantBranches, isUnionError } from './match-union-branch.js'
import { issuesOfZodIssue } from './zod-issues.js'

// Validators are recognised by the shape of their errors, so that none is a dependency.

type Members = Record<string, unknown>

export interface Report {
  issues: Iterable<Issue>
  /** Whether the error's message is still the summary that the validator or Fastify gave it. */
  hasStockSummary: boolean
}

/** These repeat the request's own values, or say nothing of the rule. */
const NOT_PARAMS = new Set([
  'value',
  'originalValue',
  'label',
  'key',
  'path',
  'spec',
  'disableStackTrace',
  'resolved',
  'dupeValue'
])

const paramsIn = (context: unknown): Members =>
  Object.fromEntries(Object.entries(Object(context)).filter(([name]) => !NOT_PARAMS.has(name)))

function* each<Item>(items: Item[], toIssues: (item: Item) => Iterable<Issue>): Generator<Issue> {
  for (const item of items) yield* toIssues(item)
}

const schemaPathOf = (entry: AjvError): string => `${(entry as Members).schemaPath}`

function issuesOfEntry(entry: AjvError): Iterable<Issue> {
  const { instancePath = '', keyword, message, params } = entry
  const segments = (): string[] => segmentsOf(instancePath)
  // The two Zod adapters keep Zod's issue in `params`, whole or without what they copied out.
  if (isObject(params?.issue)) return issuesOfZodIssue({ ...params.issue, message }, segments())
  if (keyword === 'invalid_union')
    return issuesOfZodIssue({ ...params, code: keyword, message }, segments())
  return issuesOfAjvError(entry)
}

function isFastifySummary(summary: string, entries: AjvError[], part: string): boolean {
  let at = 0
  for (const { instancePath, message } of entries) {
    const subject = `${at ? ', ' : ''}${part}${instancePath || ''} `
    if (!summary.startsWith(subject, at)) return false
    at += subject.length
    // The entries may have been translated after Fastify summed them up in English.
    if (!summary.startsWith(`${message}`, at))
      return summary.startsWith('must ', at) && !`${message}`.startsWith('must ')
    at += `${message}`.length
  }
  return at === summary.length
}

/** TypeBox tells of a surplus property twice: on its parent, and as a false schema at its own path. */
function withoutRepeats(entries: AjvError[]): AjvError[] {
  if (!entries.some(({ keyword }) => keyword === 'additionalProperties')) return entries
  return entries.filter(
    (entry) => entry.keyword !== 'boolean' || !schemaPathOf(entry).endsWith('/additionalProperties')
  )
}

function fromAjv(error: Members, all: AjvError[], checked: () => Checked | undefined): Report {
  const entries = withoutRepeats(all)
  // TypeBox stops at eight errors, which may be before the one for the union.
  const mayHaveUnion = entries.some(
    (entry) => isUnionError(entry) || /\/(?:any|one)Of\b/.test(schemaPathOf(entry))
  )
  const against = mayHaveUnion ? checked() : undefined
  const isAjvs = error.message === 'validation failed' && error.ajv === true
  return {
    issues: against ? issuesOfMeantBranches(entries, against) : each(entries, issuesOfEntry),
    hasStockSummary:
      isAjvs || isFastifySummary(`${error.message}`, all, `${error.validationContext}`)
  }
}

function fromJoi(error: Members, details: Members[]): Report {
  const issues = each(details, ({ path, message, type, context }) => [
    {
      segments: [path].flat().map(String),
      message: `${message}`,
      code: textIn(type),
      params: paramsIn(context),
      isSentence: true
    }
  ])
  const summary = [...new Set(details.map(({ message }) => message))].join('. ')
  return { issues, hasStockSummary: error.message === summary }
}

/** Yup writes a path as code: `a.b[0]["c.d"]`. */
const yupSegments = (path: unknown): string[] =>
  [...(textIn(path) ?? '').matchAll(/\["(.*?)"\]|[^.[\]]+/g)].map(
    ([whole, quoted]) => quoted ?? whole
  )

function fromYup(error: Members, inner: Members[]): Report {
  const issues = each(inner.length ? inner : [error], ({ path, errors, type, params }) => [
    {
      segments: yupSegments(path),
      message: `${Object(errors)[0]}`,
      code: textIn(type),
      params: paramsIn(params),
      isSentence: true
    }
  ])
  const isStock =
    /^\d+ errors occurred$/.test(`${error.message}`) || error.message === Object(error.errors)[0]
  return { issues, hasStockSummary: isStock }
}

/** What the validator behind an error found. `checked` is asked only when a union needs it. */
export function reportOf(error: Members, checked: () => Checked | undefined): Report {
  if (Array.isArray(error.validation)) return fromAjv(error, objectsIn(error.validation), checked)
  if (error.isJoi === true) return fromJoi(error, objectsIn(error.details))
  if (Array.isArray(error.inner)) return fromYup(error, objectsIn(error.inner))
  if (Array.isArray(error.issues)) {
    // A ZodError, from a compiler of the application's own. Its message is its issues as JSON.
    return {
      issues: each(objectsIn(error.issues), issuesOfZodIssue),
      hasStockSummary: `${error.message}`.startsWith('[')
    }
  }
  // An `$async` schema rejects with Ajv's own error, which keeps the list here.
  return fromAjv(error, objectsIn(error.errors), checked)
}
