import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const RELATIVE_LINK = /\]\((?!https?:|#)([^)#]+)/g
const SOURCE_MAP = /^\/\/# sourceMappingURL=(.+)/gm

/** Throws if a Markdown link or source map comment in the installed package has no target. */
export function checkContents(folder: string): void {
  const missing = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => /\.(?:md|js|ts)$/.test(file) && !file.startsWith('node_modules'))
    .flatMap((file) => {
      const text = readFileSync(join(folder, file), 'utf8')
      return [...text.matchAll(file.endsWith('.md') ? RELATIVE_LINK : SOURCE_MAP)]
        .filter(([, target]) => !existsSync(join(folder, dirname(file), `${target}`)))
        .map(([, target]) => `${file}: ${target}`)
    })
  if (missing.length) {
    throw new Error(`The package refers to files that it does not contain:\n${missing.join('\n')}`)
  }
}
