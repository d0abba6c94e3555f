import { readdirSync } from 'node:fs'
import t from 'tap'
import { compile } from './helpers/typescript.js'

const files = readdirSync('test/types').map((file) => `test/types/${file}`)

t.equal(files.length, 7)
t.strictSame(compile(files), [], 'right uses compile, and each marked wrong one is refused')
t.strictSame(
  compile(['test/types/declared.ts'], { noEmit: true, exactOptionalPropertyTypes: true }),
  [],
  'and with exact optional properties'
)
