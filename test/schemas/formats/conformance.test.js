import { createRequire } from 'node:module'
import Ajv from 'ajv'
import t from 'tap'
import { EXPECTED } from '../../helpers/expected-bodies.js'
import { SAMPLES, sampleRoutes } from '../../helpers/sample-api.js'
import { awaitedOrNot, FORMATS, serve } from '../../helpers/server.js'

const require = createRequire(import.meta.url)

const outcomeOf = (status) => (status < 400 ? 'success' : status < 500 ? 'fail' : 'error')

function compilePublishedSchema(format) {
  const ajv = new Ajv().addSchema(require(`fastify-envelope/schemas/${format}.json`), format)
  return ({ status, json }) => ajv.validate(`${format}#/definitions/${outcomeOf(status)}`, json)
}

for (const format of FORMATS) {
  const isValid = compilePublishedSchema(format)
  const failureType = format === 'problem' ? 'application/problem+json' : 'application/json'

  awaitedOrNot(t, `${format} writes every outcome`, async (t, awaited) => {
    const api = await serve(t, { format, awaited }, sampleRoutes)
    for (const [name, status, options] of SAMPLES) {
      const response = await api(`/${name}`, options)
      t.equal(response.line, `${status} ${EXPECTED[format][name]}`, name)
      const type = status < 400 ? 'application/json' : failureType
      t.equal(response.headers['content-type'], `${type}; charset=utf-8`, `${name}: Content-Type`)
      t.ok(isValid(response), `${name}: matches the published schema`)
    }
    const { headers } = await api('/list')
    t.equal(headers.link, '</list?page=1>; rel="self", </list?page=2>; rel="next"')
    t.equal((await api('/created', { method: 'PATCH' })).headers.location, '/users/7')
  })

  awaitedOrNot(t, `${format} wraps the errors of Fastify's body parser`, async (t, awaited) => {
    const api = await serve(t, { format, awaited }, sampleRoutes, { bodyLimit: 40 })
    const badBodies = [
      [400, 'application/json', '{"address":', 'not valid JSON'],
      [413, 'application/json', `"${'x'.repeat(50)}"`, 'Request body is too large'],
      [415, 'text/csv', 'a,b', 'Unsupported Media Type']
    ]
    for (const [status, type, body, message] of badBodies) {
      const response = await api('/invalid', { body, headers: { 'content-type': type } })
      t.equal(response.status, status, `${status}: status`)
      t.match(response.text, message, `${status}: message`)
      t.ok(isValid(response), `${status}: matches the published schema`)
    }
  })

  t.test(`${format} escapes special characters in the body and the headers`, async (t) => {
    const text = 'a"\\\r\nx-evil: 1\u0000\ud800</script>__proto__'
    const routes = (app) => {
      app.get('/ok', async (_, reply) =>
        reply.success(text, { message: text, location: text, links: { nextPage: text } })
      )
      app.get('/no', async (_, reply) => reply.error(text, { code: text }))
    }
    const api = await serve(t, { format }, routes, { genReqId: () => text })
    const success = await api('/ok')
    const error = await api('/no')
    for (const [name, response] of Object.entries({ success, error })) {
      t.ok(isValid(response), `${name}: matches the published schema`)
      t.match(
        response.text,
        String.raw`"a\"\\\r\nx-evil: 1\u0000\ud800</script>__proto__"`,
        `${name}: the text is escaped`
      )
    }
    const encoded = 'a%22%5C%0D%0Ax-evil:%201%00%EF%BF%BD%3C/script%3E__proto__'
    t.equal(success.headers.location, encoded)
    t.equal(success.headers.link, `<${encoded}>; rel="next"`)
  })
}
