import { mkdirSync, writeFileSync } from 'node:fs'
import { builtInFormats } from '../schemas/formats/index.js'
import { formatSchema } from '../schemas/json-schema/format-schema.js'

// Runs after tsc. Marks dist/cjs as CommonJS, and writes each built-in format's JSON Schema.

const dist = new URL('../', import.meta.url)

writeFileSync(new URL('cjs/package.json', dist), '{ "type": "commonjs", "sideEffects": false }\n')

mkdirSync(new URL('json/', dist), { recursive: true })
for (const { name } of builtInFormats) {
  const text = JSON.stringify(formatSchema(name), null, 2)
  writeFileSync(new URL(`json/${name}.json`, dist), `${text}\n`)
}
