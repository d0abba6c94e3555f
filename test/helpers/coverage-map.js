import { readdirSync } from 'node:fs'

// Tests run the built package, and its source maps lead back to the TypeScript.
const built = ['dist/lib', 'dist/schemas'].flatMap((folder) =>
  readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.js'))
    .map((file) => `${folder}/${file}`)
)

export default () => ['dist/index.js', ...built]
