import type { FastifyRequest } from 'fastify'

export const LOCALES = ['en-us', 'fr-fr'] as const

const FRENCH: ReadonlyArray<[english: RegExp, french: string]> = [
  [/^Task created$/, 'Tâche créée'],
  [/^Task updated$/, 'Tâche modifiée'],
  [/^Task deleted$/, 'Tâche supprimée'],
  [/^No such task$/, 'Tâche introuvable'],
  [/^A task has that title already$/, 'Une tâche porte déjà ce titre'],
  [/^Sign in to change tasks$/, 'Connectez-vous pour modifier les tâches'],
  [/^Internal Server Error$/, 'Erreur interne du serveur'],
  [/^Route (.*) not found$/, 'Route $1 introuvable'],
  [/is required$/, 'est obligatoire'],
  [/must be integer$/, 'doit être un entier']
]

/** Translates a message. The locale comes from the URL, because a 404 has no route params. */
export function translate(message: string, request: FastifyRequest): string {
  if (!/^\/api\/v\d\/fr-fr\//.test(request.url)) return message
  const entry = FRENCH.find(([english]) => english.test(message))
  return entry ? message.replace(...entry) : message
}
