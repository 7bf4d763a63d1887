// Checks a JSON list of Kubernetes objects on standard input against their schemas.
import { json } from "node:stream/consumers";

const CUSTOM_MODELS = {
  Certificate: "@kubernetes-models/cert-manager",
  ServiceMonitor: "@kubernetes-models/prometheus-operator",
  TLSRoute: "@kubernetes-models/gateway-api",
};

for (const object of await json(process.stdin)) {
  const models = CUSTOM_MODELS[object.kind] ?? "kubernetes-models";
  const module = await import(`${models}/${object.apiVersion}/${object.kind}`);
  new module[object.kind](object).validate();
}
