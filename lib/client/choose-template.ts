import { templatesOf } from '../../schemas/declaration/fields-of.js'
import {
  type Format,
  fieldSpecOf,
  OUTCOME_OF,
  type Outcome,
  outcomeOf,
  type Template,
  type TemplateName,
  type TimeUnit
} from '../../schemas/declaration/template.js'
import { looksLikeProblem, PROBLEM_TYPE, withoutMistyped } from './problem-details.js'
import { TemplateMatch } from './template-match.js'

/** What is known of a body from outside it. */
export interface Circumstances {
  status?: number | undefined
  mediaType?: string | undefined
  /** Whether the headers, or a walk that asked for it, say that it is a page. */
  isPage?: boolean | undefined
  /** Whether a header says that it is a failure, whatever the status. */
  isFailure?: boolean
  unit: TimeUnit
}

const JSON_TYPE = 'application/json'

/** The first match that fits. Else the one that came closest, with its error. */
const firstThatFits = (matches: TemplateMatch[]): TemplateMatch =>
  matches.find(({ error }) => !error) ??
  matches.reduce((best, next) => (next.passed > best.passed ? next : best))

/** A page or a plain success. Each rule holds only where those before it do not. */
function likeliestSuccess(
  plain: TemplateMatch,
  paged: TemplateMatch,
  isPage?: boolean
): TemplateMatch {
  const { found, weak, isLacking, unread } = paged.page
  const isBrokenPage = paged.error && isPage && found > weak
  if (isBrokenPage) return paged
  const isNoPage = paged.error || (isLacking && !found)
  if (isNoPage) return paged.error ? firstThatFits([paged, plain]) : plain

  const plainLosesKeys = plain.error || plain.hasSurplus
  // An order may well have a `total` and a `count` beside its `items`, but no cursor, link or constant of a page's.
  const isUnmistakable =
    !isLacking && (found > Math.min(weak, 2) || paged.constants > plain.constants)
  if (isPage || plainLosesKeys || isUnmistakable) {
    paged.error = unread
    return paged
  }
  const pageLosesKeys = paged.hasSurplus || isLacking || unread
  return pageLosesKeys ? plain : paged
}

/** Where no status tells a fail from an error, the details do, or a fallback that only one has, or a code that is a status. */
function likeliestFailure(matches: TemplateMatch[]): TemplateMatch {
  const [first, ...others] = matches.filter(({ error }) => !error)
  if (!first) return firstThatFits(matches)
  const isLikelier = ({ name, fallbacks, result }: TemplateMatch): boolean =>
    name === 'error' && (fallbacks > first.fallbacks || /^5\d\d$/.test(`${result.code}`))
  return (first.name !== 'invalid' && others.find(isLikelier)) || first
}

/** True or false where the media type is one that the format has for only failures or only successes. */
function isFailureType(
  { successType = JSON_TYPE, failureType = JSON_TYPE }: Format,
  mediaType?: string
): boolean | undefined {
  if (successType === failureType || ![successType, failureType].includes(mediaType as string))
    return undefined
  return mediaType === failureType
}

/** Whether the whole body is a failure's, and says more as one than as a success. */
const isPlainlyFailure = (failure: TemplateMatch, success: TemplateMatch): boolean =>
  !failure.error &&
  !failure.hasSurplus &&
  (failure.passed > success.passed || failure.result.status > 0)

/** Reads a body by the template that it was written from. The first rule that holds decides. */
export function chooseTemplate(
  format: Format,
  body: unknown,
  { status, mediaType, isPage, isFailure, unit }: Circumstances
): TemplateMatch {
  const isProblem = format.failureType === PROBLEM_TYPE
  const match = (name: TemplateName): TemplateMatch =>
    new TemplateMatch(
      name,
      unit,
      isProblem && OUTCOME_OF[name] !== 'success' ? withoutMistyped(body) : body
    ).readAll(format[name] as Template)
  // A variant has more to it than its outcome's own template, so it is tried first.
  const matchAll = (...outcomes: Outcome[]): TemplateMatch[] =>
    outcomes.flatMap((outcome) => templatesOf(format, outcome).reverse().map(match))

  const hasFailureStatus = status !== undefined && status >= 400
  if (hasFailureStatus) return firstThatFits(matchAll(outcomeOf(status), 'fail', 'error'))

  const plain = match('success')
  const success = format.paged ? likeliestSuccess(plain, match('paged'), isPage) : plain
  const failure = (): TemplateMatch => likeliestFailure(matchAll('fail', 'error'))
  const isBare = fieldSpecOf(format[success.name]) !== undefined

  const isMarkedAsFailure =
    isFailureType(format, mediaType) ?? (isProblem && isBare ? looksLikeProblem(body) : undefined)
  if (isFailure || isMarkedAsFailure) return failure()

  const isNoSuccess = success.error !== undefined
  if (isNoSuccess) return firstThatFits([success, failure()])

  // Some servers send failures with a 200, and a success that is bare data would match them too.
  const mayHideFailure =
    isMarkedAsFailure === undefined && (format.alwaysOk || (isBare && status === undefined))
  const hidden = mayHideFailure && failure()
  return hidden && isPlainlyFailure(hidden, success) ? hidden : success
}
