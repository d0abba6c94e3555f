/** Keys that Fastify's own tools pass to every plugin, and that mean nothing to this one. */
export const FASTIFY_OPTIONS: ReadonlySet<string> = new Set(
  [
    // `register`, and @fastify/autoload.
    'prefix logLevel logSerializers',
    // fastify-cli, which hands on the server's options too when it is given `--options`.
    'skipOverride ajv allowErrorHandlerOverride allowUnsafeRegex bodyLimit caseSensitive',
    'childLoggerFactory clientErrorHandler connectionTimeout constraints disableRequestLogging',
    'exposeHeadRoutes forceCloseConnections frameworkErrors genReqId handlerTimeout http http2',
    'http2SessionTimeout https ignoreDuplicateSlashes ignoreTrailingSlash keepAliveTimeout',
    'logController logger loggerInstance maxParamLength maxRequestsPerSocket onConstructorPoisoning',
    'onProtoPoisoning pluginTimeout querystringParser requestIdHeader requestIdLogLabel',
    'requestTimeout return503OnClosing rewriteUrl routerOptions schemaController',
    'schemaErrorFormatter serializerOpts serverFactory trustProxy useSemicolonDelimiter'
  ].flatMap((names) => names.split(' '))
)
