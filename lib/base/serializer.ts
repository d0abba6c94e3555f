/** A function that turns data into text, as Fastify's serializers do. */
export type Serializer = (data: unknown) => string
