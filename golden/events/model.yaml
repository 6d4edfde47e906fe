$schema: http://json-schema.org/draft-07/schema#
type: object
additionalProperties: false
required: [id, owner]
properties:
  id: { type: integer, minimum: 1 }
  owner: { type: [string, "null"] }
  label: { type: string }
  at: { type: string, format: date-time }
  cause: { $ref: "#/definitions/cause" }
definitions:
  cause:
    type: object
    properties:
      code: { type: integer }
      cause: { $ref: "#/definitions/cause" }
