// Has the Standard Webhooks library check a post. It reads the secret, headers and body as JSON.
import { json } from "node:stream/consumers";
import { Webhook } from "standardwebhooks";

const { secret, headers, body } = await json(process.stdin);
console.log(JSON.stringify(new Webhook(secret).verify(body, headers)));
