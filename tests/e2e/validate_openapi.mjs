// Validates the OpenAPI document on standard input against the specification's own schema.
import { json } from "node:stream/consumers";
import { Validator } from "@seriousme/openapi-schema-validator";

const validator = new Validator();
const { valid, errors } = await validator.validate(await json(process.stdin));
if (!valid) throw new Error(JSON.stringify(errors));
validator.resolveRefs();
