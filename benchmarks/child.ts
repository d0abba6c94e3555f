import { type ChildProcess, fork } from 'node:child_process'

/** Starts a script of this folder in a fresh process. */
export const forkScript = (script: string, args: string[], flags: string[] = []): ChildProcess =>
  fork(new URL(script, import.meta.url), args, {
    execArgv: [...flags, '--import', new URL('./steady-ticks.js', import.meta.url).href]
  })

/** Resolves with the child's next message, or rejects if the child exits first. */
export function nextMessage<T>(child: ChildProcess): Promise<T> {
  return new Promise((resolve, reject) => {
    const onExit = (code: number | null): void => reject(new Error(`A child exited with ${code}`))
    child.once('exit', onExit).once('message', (message) => {
      child.off('exit', onExit)
      resolve(message as T)
    })
  })
}
