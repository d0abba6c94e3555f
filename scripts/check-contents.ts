import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const RELATIVE_LINK = /\]\((?!https?:|#)([^)#]+)/g
const SOURCE_MAP = /^\/\/# sourceMappingURL=(.+)/gm

/** Throws if a page or a comment in the installed package points to a file that it lacks. */
export function checkContents(folder: string): void {
  const missing = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.(?:md|js|ts)$/.test(file) && !file.startsWith('node_modules'))
    .flatMap((file) => {
      const text = readFileSync(join(folder, file), 'utf8')
      return [...text.matchAll(file.endsWith('.md') ? RELATIVE_LINK : SOURCE_MAP)]
        .filter(([, target]) => !existsSync(join(folder, dirname(file), `${target}`)))
        .map(([, target]) => `${file}: ${target}`)
    })
  if (missing.length)
    throw new Error(`The package points to files that it lacks:\n${missing.join('\n')}`)
}
