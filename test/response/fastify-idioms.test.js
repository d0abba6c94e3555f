// The idioms of Fastify's reference pages (Reply, Errors, Hooks, Validation and Serialization),
// combined with envelope(), the reply methods and declared errors.
import { Type } from '@sinclair/typebox'
import { errorCodes } from 'fastify'
import { defineError, EnvelopeError, envelope, failures } from 'fastify-envelope'
import t from 'tap'
import { failLine, MASKED, rawExchange, serve, throwing, User } from '../helpers/server.js'

const NotFound = defineError({ status: 404, code: 'NOT_FOUND', message: 'No such user' })
const Created = Type.Object({ id: Type.Integer() })
const ADA = { id: 7, name: 'Ada', password: 'secret' }
const response = { 200: envelope(User), 201: envelope(Created), ...failures(NotFound) }

const successLine = (data, status = 200) =>
  `${status} {"status":"success","message":"","data":${data}}`
const FOUND = successLine('{"id":7,"name":"Ada"}')
const MISSING = failLine(404, 'No such user')
const NAME_DETAILS = '[{"in":"querystring","path":"name","message":"is required"}]'
const needsName = { querystring: Type.Object({ name: Type.String() }) }

/** Each idiom has its expected response, and the route options that use it. */
const IDIOMS = {
  'Reply: send an error': [MISSING, { handler: (_, reply) => reply.send(new NotFound()) }],
  'Reply: return an error': [MISSING, { handler: async () => new NotFound() }],
  "Reply: an error's status wins over code()": [
    MISSING,
    { handler: (_, reply) => reply.code(400).send(new NotFound()) }
  ],
  'Reply: code() and then an Error': [
    failLine(409, 'Taken'),
    { handler: (_, reply) => reply.code(409).send(new Error('Taken')) }
  ],
  'Reply: reject with a plain object': [
    failLine(418, 'Short and stout'),
    { handler: throwing({ statusCode: 418, message: 'Short and stout' }) }
  ],
  'Reply: a plain 404 beside failures()': [
    failLine(404, 'Gone', '{"id":7}'),
    { handler: (_, reply) => reply.code(404).send({ message: 'Gone', id: 7 }) }
  ],
  'Reply: a 404 with no payload': [
    failLine(404, 'Not Found'),
    { handler: (_, reply) => reply.code(404).send() }
  ],
  'Reply: callNotFound': [
    failLine(404, 'Route GET:/ not found'),
    { handler: (_, reply) => reply.callNotFound() }
  ],
  'Reply: the statusCode property selects the schema': [
    successLine('{"id":7}', 201),
    { handler: (_, reply) => Object.assign(reply, { statusCode: 201 }).success(ADA) }
  ],
  'Reply: 204 has no body': ['204 ', { handler: (_, reply) => reply.code(204).success(ADA) }],
  'Reply: redirect': ['302 ', { handler: (_, reply) => reply.redirect('/home') }],
  'Reply: type() with JSON': [
    FOUND,
    { handler: (_, reply) => reply.type('application/json').send(ADA) }
  ],
  'Reply: a failure after type() with HTML': [
    MISSING,
    { handler: (_, reply) => reply.type('text/html').fail('No such user', { status: 404 }) }
  ],
  'Reply: send later, and await the reply': [
    FOUND,
    {
      async handler(_, reply) {
        setImmediate(() => reply.success(ADA))
        await reply
      }
    }
  ],
  'Reply: serializer() writes the data': [
    successLine('["Ada"]'),
    { handler: (_, reply) => reply.serializer(({ name }) => `["${name}"]`).success(ADA) }
  ],
  'Reply: serializeInput and getSerializationFunction take the data': [
    '200 {"id":7}{"id":7}',
    {
      handler: (_, reply) =>
        reply
          .type('text/plain')
          .send(reply.serializeInput(ADA, 201) + reply.getSerializationFunction(201)(ADA))
    }
  ],
  'Reply: hijack': ['200 raw', { handler: (_, reply) => void reply.hijack().raw.end('raw') }],
  "Errors: a route's errorHandler recovers with data": [
    FOUND,
    { handler: throwing(new NotFound()), errorHandler: async () => ADA }
  ],
  "Errors: a route's errorHandler throws a declared error": [
    MISSING,
    { handler: throwing(new Error('secret')), errorHandler: throwing(new NotFound()) }
  ],
  'Errors: instanceof errorCodes in a handler': [
    failLine(400, 'Bad status'),
    {
      handler: (_, reply) => reply.code('bad').success(ADA),
      errorHandler(error, _, reply) {
        if (error instanceof errorCodes.FST_ERR_BAD_STATUS_CODE) reply.fail('Bad status')
        else reply.send(error)
      }
    }
  ],
  'Hooks: done(error)': [MISSING, { onRequest: (_request, _reply, done) => done(new NotFound()) }],
  'Hooks: code() and then done(Error)': [
    failLine(400, 'Some error'),
    { preHandler: (_, reply, done) => done(reply.code(400) && new Error('Some error')) }
  ],
  'Hooks: respond early': [
    failLine(401, 'Sign in'),
    { preParsing: async (_, reply) => reply.code(401).fail('Sign in') }
  ],
  'Hooks: preSerialization changes the data': [
    successLine('{"id":8,"name":"Ada"}'),
    { preSerialization: async (_request, _reply, user) => ({ ...user, id: 8 }) }
  ],
  'Hooks: preSerialization throws': [MISSING, { preSerialization: throwing(new NotFound()) }],
  'Hooks: onSend edits the body': [
    successLine('{"id":7,"name":"Eve"}'),
    { onSend: async (_request, _reply, body) => body.replace('Ada', 'Eve') }
  ],
  'Hooks: onSend clears the body': [
    '304 ',
    { onSend: async (_, reply) => reply.code(304) && null }
  ],
  'Hooks: onError leaves a crash masked': [
    MASKED,
    {
      handler: throwing(new Error('secret')),
      onError: async (_, reply) => void reply.header('a', 1)
    }
  ],
  'Validation: attachValidation, and then send the error': [
    failLine(400, 'name is required', NAME_DETAILS),
    {
      schema: needsName,
      attachValidation: true,
      handler: (request, reply) => reply.code(400).send(request.validationError)
    }
  ],
  'Validation: schemaErrorFormatter returns an EnvelopeError': [
    failLine(422, 'Check the form', NAME_DETAILS),
    { schema: needsName, schemaErrorFormatter: () => new EnvelopeError(422, 'Check the form') }
  ],
  'Validation: an error handler changes the status': [
    failLine(422, 'Validation failed'),
    {
      schema: needsName,
      errorHandler: (_error, _request, reply) =>
        reply.status(422).send(new Error('Validation failed'))
    }
  ],
  'Validation: a validatorCompiler returns an error': [
    failLine(400, 'Not today'),
    { schema: needsName, validatorCompiler: () => () => ({ error: new Error('Not today') }) }
  ],
  'Serialization: a serializerCompiler gets the data schema': [
    successLine('["id","name"]'),
    {
      serializerCompiler:
        ({ schema }) =>
        () =>
          JSON.stringify(schema.required ?? [])
    }
  ]
}

for (const [name, [expected, { schema, ...options }]] of Object.entries(IDIOMS)) {
  t.test(name, async (t) => {
    const route = { method: 'GET', url: '/', schema: { ...schema, response }, handler: () => ADA }
    const api = await serve(t, {}, (app) => void app.route({ ...route, ...options }))
    t.equal((await api('/')).line, expected)
  })
}

t.test('Reply: a trailer gets the whole envelope, and prevents a 304', async (t) => {
  const api = await serve(t, { etag: true }, (app) => {
    app.get('/', { schema: { response } }, (_, reply) =>
      reply.trailer('x-length', async (_, body) => `${body.length}`).success(ADA)
    )
  })
  const { etag } = (await api('/')).headers
  const request = `GET / HTTP/1.1\r\nHost: a\r\nIf-None-Match: ${etag}\r\nConnection: close\r\n\r\n`
  t.match(await rawExchange(api.origin, request), /^HTTP\/1.1 200 [\s\S]+\r\nx-length: 62\r\n/)
})
