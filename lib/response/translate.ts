// Applies the `translate` option to every message that a response contains.
import { checkArgument } from '../base/errors.js'
import type { Failure } from '../failure/failure.js'
import { statusText } from '../failure/status-text.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseMeta } from '../writer/render-context.js'

function translate({ plan, request }: RequestState, message: string): string {
  const result = plan.settings.translate?.(message, request)
  checkArgument(typeof result === 'string', "translate's result", 'a string', result)
  return result as string
}

export function translateMeta(state: RequestState, meta: ResponseMeta): ResponseMeta {
  if (!state.plan.settings.translate || meta.message === undefined) return meta
  return { ...meta, message: translate(state, meta.message) }
}

export function translateFailure(state: RequestState, failure: Failure): Failure {
  if (!state.plan.settings.translate) return failure
  return {
    ...failure,
    message: translate(state, failure.message ?? statusText(failure.status)),
    title: failure.title === undefined ? undefined : translate(state, failure.title),
    problems: failure.problems?.map((problem) => ({
      ...problem,
      message: translate(state, problem.message)
    }))
  }
}
