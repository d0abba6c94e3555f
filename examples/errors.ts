import { defineError } from 'fastify-envelope'
import Type from 'typebox'

export const NotSignedIn = defineError({
  status: 401,
  code: 1401,
  message: 'Sign in to change tasks'
})

export const NoSuchTask = defineError({ status: 404, code: 1404, message: 'No such task' })

export const TitleTaken = defineError({
  status: 409,
  code: 1409,
  message: 'A task has that title already',
  data: Type.Object({ id: Type.Integer({ description: 'The task that has it' }) })
})
