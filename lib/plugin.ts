import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { RegisteredTwiceError } from './base/errors.js'
import { onResponse } from './headers/always-ok.js'
import { onSendEnvelope, preSerialization } from './hooks.js'
import { checkErrorHandlers, listenToSend } from './internals/error-handlers.js'
import { onRoute } from './on-route.js'
import { addReplyMethods } from './reply/reply-methods.js'
import { REQUEST_STATE } from './request/request-state.js'
import { type EnvelopeOptions, toSettings } from './setup/options.js'
import {
  APP_STATE,
  type AppState,
  appStateOf,
  rankPrefixes,
  SETTINGS,
  scopeChainOf
} from './setup/scopes.js'
import { beforeSend, onError, onRequest } from './thrown/intercept-errors.js'

/**
 * One set of hooks serves every registration, so nothing is wrapped twice. They go on the root,
 * because that is where a prefix's 404s end up unless it has a not-found handler of its own.
 */
function install(root: FastifyInstance): AppState {
  checkErrorHandlers(root)
  const app: AppState = { prefixed: [], documentedRoutes: new Set(), streams: new Set() }
  root.decorate(APP_STATE, app)
  root.decorateReply(REQUEST_STATE, undefined)
  root.addHook('onRequest', onRequest)
  root.addHook('preSerialization', preSerialization)
  root.addHook('onSend', onSendEnvelope)
  root.addHook('onError', onError)
  listenToSend(root, beforeSend)
  root.addHook('onRegister', (scope) => {
    if (scope.prefix) app.prefixed.push(scope)
  })
  root.addHook('onReady', (done) => {
    rankPrefixes(app, root)
    done()
  })
  root.addHook('preClose', (done) => {
    app.isClosing = true
    for (const stream of app.streams) stream.close()
    done()
  })
  return app
}

async function register(scope: FastifyInstance, options: EnvelopeOptions): Promise<void> {
  const settings = toSettings(options)
  if (Object.hasOwn(scope, SETTINGS)) throw new RegisteredTwiceError()
  if (settings.replyMethods !== false) addReplyMethods(scope)
  scope.decorate(SETTINGS, settings)
  scope.addHook('onRoute', onRoute)
  const root = scopeChainOf(scope).at(-1) as FastifyInstance
  const app = appStateOf(scope) ?? install(root)
  if (settings.format.alwaysOk && !app.hasOnResponse) {
    root.addHook('onResponse', onResponse)
    app.hasOnResponse = true
  }
  if (!scope.prefix) app.unprefixed ??= scope
  else if (!app.prefixed.includes(scope)) app.prefixed.push(scope)
}

/**
 * Gives every JSON response in its scope one envelope.
 *
 * @example
 * await app.register(envelopePlugin, { format: 'jarspec' })
 */
export const envelopePlugin: FastifyPluginAsync<EnvelopeOptions> = fastifyPlugin(register, {
  fastify: '5.x',
  name: 'fastify-envelope'
})
