import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'

const BUNDLES: Array<[imports: string, budget: number]> = [
  ['{ createClient, parse, unwrap }', 4000],
  // Declaring a house format adds the checks of `defineFormat`.
  ['*', 4400]
]

for (const [imports, budget] of BUNDLES) {
  const { outputFiles, metafile } = await build({
    stdin: {
      contents: `export ${imports} from 'fastify-envelope/client'`,
      resolveDir: process.cwd()
    },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    metafile: true,
    write: false
  })
  const size = gzipSync(outputFiles[0]?.contents as Uint8Array, { level: 9 }).length
  const outside = Object.keys(metafile.inputs).filter((file) => file.includes('node_modules'))
  console.log(`${imports}: ${size} bytes minified and gzipped, of ${budget}`)
  if (size > budget) throw new Error(`The client is ${size - budget} bytes over its budget`)
  if (outside.length) throw new Error(`The client must have no dependencies, but has ${outside}`)
}
