// The calls that must work in every environment. This file is bundled with the client and then runs
// inside the environment, so it imports nothing else. client-suite.js has the server.

import { createClient, defineFormat, field, readResponse, unwrap } from 'fastify-envelope/client'

export const ALWAYS_OK = defineFormat({
  name: 'always-ok',
  success: { ok: true, value: field.data },
  fail: { ok: false, why: field.message },
  error: { ok: false, why: field.message },
  alwaysOk: true
})

const connect = (baseUrl, options) => createClient({ baseUrl, format: 'jsend', ...options })

const summarize = ({ ok, status, data, errorCode }) => [ok, status, data, errorCode]

const statusAndCode = ({ status, code }) => [status, code]

/** For each case: a function that gets a client and the server's origin, and its expected result. */
export const CASES = {
  'a 200': [async (api) => summarize(await api.get('/task')), [true, 200, { title: 'é' }, null]],
  'a 201 with a JSON body': [
    async (api) => summarize(await api.post('/tasks', { body: { title: 'é' } })),
    [true, 201, { title: 'é' }, null]
  ],
  'a 204': [async (api) => summarize(await api.delete('/task')), [true, 204, null, null]],
  'a HEAD': [async (api) => summarize(await api.head('/task')), [true, 200, null, null]],
  'readResponse of a HEAD': [
    async (_, origin) =>
      summarize(await readResponse('jsend', await fetch(`${origin}/task`, { method: 'HEAD' }))),
    [true, 200, null, null]
  ],
  'a declared error': [
    async (api) => summarize(await api.get('/locked')),
    [false, 423, { by: 'Ada' }, 'LOCKED']
  ],
  'validation details': [
    async (api) => (await api.post('/tasks', { body: {} })).details,
    [{ in: null, path: 'title', message: 'is required' }]
  ],
  'an HTML page': [
    async (api) => {
      const { code, text } = await api.get('/page')
      return [code, text]
    },
    ['data-loss', '<title>Client</title>']
  ],
  'a body over the limit': [
    async (_, origin) => (await connect(origin, { limit: 10 }).get('/task')).message,
    'The body is larger than the limit of 10 bytes'
  ],
  queries: [
    async (api) => [
      unwrap(await api.get('/query', { query: { since: new Date(0), tag: ['a b', 'é'] } })),
      unwrap(await api.get('/query', { query: new URLSearchParams('a=1&a=2') }))
    ],
    [{ since: '1970-01-01T00:00:00.000Z', tag: ['a b', 'é'] }, { a: ['1', '2'] }]
  ],
  'a client-wide content type and no body': [
    async (_, origin) => {
      const headers = { 'content-type': 'application/json' }
      return (await connect(origin, { headers }).delete('/task')).status
    },
    204
  ],
  'a relative baseUrl': [
    async () => [unwrap(await connect('').get('/task')), unwrap(await connect('/').get('/task'))],
    [{ title: 'é' }, { title: 'é' }]
  ],
  pages: [
    async (api) => {
      const rows = []
      for await (const page of api.pages('/rows')) rows.push(...unwrap(page))
      return rows
    },
    [1, 2, 3]
  ],
  'an upload': [
    async (api) => {
      const body = new FormData()
      body.append('file', new File(['é'], 'notes.txt'))
      return unwrap(await api.post('/upload', { body }))
    },
    ['notes.txt', 'é']
  ],
  'bytes as the body': [
    async (api) => {
      const headers = { 'content-type': 'text/plain' }
      return unwrap(await api.post('/echo', { body: Uint8Array.of(104, 105).buffer, headers }))
    },
    { body: 'hi' }
  ],
  downloads: [
    async (api) => {
      const download = async (path, parseAs) => unwrap(await api.get(path, { parseAs }))
      const { size, type } = await download('/pdf', 'blob')
      const bytes = new Uint8Array(await download('/pdf', 'arrayBuffer'))
      return [size, type, [...bytes], await download('/page', 'text')]
    },
    [3, 'application/pdf', [37, 255, 254], '<title>Client</title>']
  ],
  'a download as a stream': [
    async (api) => {
      const stream = unwrap(await api.get('/pdf', { parseAs: 'stream' }))
      return [...(await stream.getReader().read()).value]
    },
    [37, 255, 254]
  ],
  'a download that fails': [
    async (api) => summarize(await api.get('/locked', { parseAs: 'blob' })),
    [false, 423, { by: 'Ada' }, 'LOCKED']
  ],
  'a download under alwaysOk': [
    async (_, origin) => {
      const api = connect(`${origin}/always-ok`, { format: ALWAYS_OK })
      const failure = await api.get('/missing', { parseAs: 'blob' })
      return [failure.ok, failure.message, unwrap(await api.get('/task', { parseAs: 'text' }))]
    },
    [false, 'No such file', '{"ok":true,"value":7}']
  ],
  'a timeout that does not pass': [
    async (_, origin) => {
      const { signal } = new AbortController()
      return unwrap(await connect(origin, { timeout: 60_000.5 }).get('/task', { signal }))
    },
    { title: 'é' }
  ],
  'a timeout before and during the body': [
    async (_, origin) => {
      const api = connect(origin, { timeout: 100 })
      return [statusAndCode(await api.get('/never')), statusAndCode(await api.get('/stalled'))]
    },
    [
      [504, 'deadline-exceeded'],
      [504, 'deadline-exceeded']
    ]
  ],
  'an abort during and before the call': [
    async (api) => {
      const controller = new AbortController()
      const call = () => api.get('/never', { signal: controller.signal })
      setTimeout(() => controller.abort(), 20)
      return [statusAndCode(await call()), statusAndCode(await call())]
    },
    [
      [499, 'cancelled'],
      [499, 'cancelled']
    ]
  ]
}

/** Runs one case. The result is JSON, so that it can leave the environment. */
export async function runCase(name, origin) {
  const [run] = CASES[name]
  return JSON.stringify(await run(connect(origin), origin).catch((error) => `Rejected: ${error}`))
}
