// Applies the `translate` option to every message that a response contains.
import { checkArgument } from '../base/errors.js'
import type { Failure } from '../failure/failure.js'
import { statusText } from '../failure/status-text.js'
import type { RequestState } from '../request/request-state.js'
import type { ResponseMeta } from '../writer/render-context.js'

export function translateText({ plan, request }: RequestState, message: string): string {
  const { translate } = plan.settings
  if (!translate) return message
  const result = translate(message, request)
  checkArgument(typeof result === 'string', "translate's result", 'a string', result)
  return result
}

export function translateMeta(state: RequestState, meta: ResponseMeta): ResponseMeta {
  if (!state.plan.settings.translate || meta.message === undefined) return meta
  return { ...meta, message: translateText(state, meta.message) }
}

export function translateFailure(state: RequestState, failure: Failure): Failure {
  const { translate, writer } = state.plan.settings
  if (!translate) return failure
  const title = failure.title ?? (writer.hasTitle ? statusText(failure.status) : undefined)
  return {
    ...failure,
    message: translateText(state, failure.message ?? statusText(failure.status)),
    title: title === undefined ? undefined : translateText(state, title),
    problems: failure.problems?.map((problem) => ({
      ...problem,
      message: translateText(state, problem.message)
    }))
  }
}
