// A format has up to five templates: `success`, `paged`, `fail`, `invalid` and `error`. A body can
// match several of them, so this module decides which template the server most likely used.

import { templateNamesOf } from '../../schemas/declaration/inspect-format.js'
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
import { looksLikeProblem, omitInvalidMembers, PROBLEM_MEDIA_TYPE } from './problem-details.js'
import { TemplateMatch } from './template-match.js'

/** Information from outside the body: the status, the headers and the caller's options. */
export interface ReadContext {
  status?: number | undefined
  mediaType?: string | undefined
  /** True if the response has pagination headers, or if `pages()` requested it. */
  expectsPage?: boolean | undefined
  /** True if a header marks the response as a failure, whatever its status is. */
  isFailure?: boolean
  unit: TimeUnit
}

const JSON_MEDIA_TYPE = 'application/json'

/** Returns the first match without an error, or else the match that passed the most checks. */
const chooseBestMatch = (matches: TemplateMatch[]): TemplateMatch =>
  matches.find(({ error }) => !error) ??
  matches.reduce((best, next) => (next.passedChecks > best.passedChecks ? next : best))

/** Chooses between the `success` and `paged` templates. The first rule that applies decides. */
function chooseSuccess(
  plain: TemplateMatch,
  paged: TemplateMatch,
  expectsPage?: boolean
): TemplateMatch {
  const { present, ambiguous, hasMissing, error: pageFieldError } = paged.pageFields
  // The ambiguous fields are the numbers, so any other field is a cursor, a link or a flag.
  const hasCursorLinkOrFlag = present > ambiguous
  if (paged.error) {
    // A malformed page must be reported as an error, not returned as plain data.
    const isMalformedPage = expectsPage && hasCursorLinkOrFlag
    return isMalformedPage ? paged : chooseBestMatch([paged, plain])
  }
  if (hasMissing && present === 0) return plain

  const successDoesNotFit = plain.error || plain.hasExtraKeys
  // Two numbers do not prove that the body is a page: an order can have a `total` and a `count`
  // next to its `items`. But an order has no cursor, link or constant from the `paged` template.
  const isClearlyPage =
    !hasMissing &&
    (hasCursorLinkOrFlag || present > 2 || paged.matchedConstants > plain.matchedConstants)
  if (expectsPage || successDoesNotFit || isClearlyPage) {
    // The body is a page, so an invalid pagination field now counts as an error.
    paged.error = pageFieldError
    return paged
  }
  const isInexactPage = paged.hasExtraKeys || hasMissing || pageFieldError
  return isInexactPage ? plain : paged
}

/**
 * Returns true if a body that matches `invalid` is more likely a plain fail. The two templates can
 * have the same keys, so a validation failure must name a location, or else have every field of a
 * detail and a status that suggests validation.
 */
const isPlainFail = (invalid: TemplateMatch, fail: TemplateMatch, status = 0): boolean =>
  !fail.error &&
  !fail.hasExtraKeys &&
  !invalid.result.details.some((detail) => detail.path || detail.in) &&
  (invalid.lacksDetailField || (status > 400 && status !== 422))

/**
 * Chooses a failure template when the HTTP status does not distinguish a fail from an error.
 * A body with validation details is `invalid`. Otherwise `error` wins over `fail` only if the body
 * matches more of the `error` template's fallbacks, or if its code is a 5xx status.
 */
function chooseFailure(matches: TemplateMatch[]): TemplateMatch {
  const [first, ...others] = matches.filter(({ error }) => !error)
  if (!first) return chooseBestMatch(matches)
  if (first.templateName === 'invalid') return first
  const isLikelyError = ({ templateName, fallbackChecks, result }: TemplateMatch): boolean =>
    templateName === 'error' &&
    (fallbackChecks > first.fallbackChecks || /^5\d\d$/.test(`${result.code}`))
  return others.find(isLikelyError) ?? first
}

/**
 * Returns true if the format uses this media type only for failures, false if only for successes,
 * and `undefined` if the media type does not show the outcome.
 */
function isFailureMediaType(
  { successType = JSON_MEDIA_TYPE, failureType = JSON_MEDIA_TYPE }: Format,
  mediaType?: string
): boolean | undefined {
  if (successType === failureType) return undefined
  if (mediaType === failureType) return true
  return mediaType === successType ? false : undefined
}

/**
 * Returns true if the body matches a failure template exactly, and either contains a failure status
 * or passes more checks as a failure than as a success.
 */
const isClearlyFailure = (failure: TemplateMatch, success: TemplateMatch): boolean =>
  !failure.error &&
  !failure.hasExtraKeys &&
  (failure.passedChecks > success.passedChecks || failure.result.status > 0)

/**
 * Returns the match for the template that the server most likely used. If the body matches no
 * template, the returned match has an `error`.
 */
export function chooseTemplate(
  format: Format,
  body: unknown,
  { status, mediaType, expectsPage, isFailure, unit }: ReadContext
): TemplateMatch {
  const usesProblemDetails = format.failureType === PROBLEM_MEDIA_TYPE
  const match = (name: TemplateName): TemplateMatch => {
    const isProblemTemplate = usesProblemDetails && OUTCOME_OF[name] !== 'success'
    const input = isProblemTemplate ? omitInvalidMembers(body) : body
    return new TemplateMatch(name, unit, input).match(format[name] as Template)
  }
  // `invalid` is tried before the less specific `fail`.
  const matchAll = (...outcomes: Outcome[]): TemplateMatch[] =>
    outcomes.flatMap((outcome) => {
      const [general, invalid] = templateNamesOf(format, outcome).map(match) as [
        TemplateMatch,
        TemplateMatch?
      ]
      return invalid && !isPlainFail(invalid, general, status) ? [invalid, general] : [general]
    })
  const matchFailure = (): TemplateMatch => chooseFailure(matchAll('fail', 'error'))

  const hasFailureStatus = status !== undefined && status >= 400
  if (hasFailureStatus) return chooseBestMatch(matchAll(outcomeOf(status), 'fail', 'error'))

  const plain = match('success')
  const success = format.paged ? chooseSuccess(plain, match('paged'), expectsPage) : plain
  // A template that is a single field, as in `success: field.data`, matches almost any body.
  const hasNoEnvelope = fieldSpecOf(format[success.templateName]) !== undefined

  const isMarkedAsFailure =
    isFailureMediaType(format, mediaType) ??
    (usesProblemDetails && hasNoEnvelope ? looksLikeProblem(body) : undefined)
  if (isFailure || isMarkedAsFailure) return matchFailure()
  if (success.error) return chooseBestMatch([success, matchFailure()])

  // The body matches a success template, but can still be a failure if the status proves nothing:
  // an `alwaysOk` format sends failures with HTTP 200, and `parse` may be called without a status.
  const mayBeFailure =
    isMarkedAsFailure === undefined && (format.alwaysOk || (hasNoEnvelope && status === undefined))
  if (!mayBeFailure) return success
  const failure = matchFailure()
  return isClearlyFailure(failure, success) ? failure : success
}
