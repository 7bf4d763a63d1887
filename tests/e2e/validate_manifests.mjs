// Checks a JSON list of Kubernetes objects on standard input against their schemas.
import { readFileSync } from "node:fs";

for (const object of JSON.parse(readFileSync(0, "utf8"))) {
  const models = object.kind === "ServiceMonitor"
    ? "@kubernetes-models/prometheus-operator"
    : "kubernetes-models";
  const module = await import(`${models}/${object.apiVersion}/${object.kind}`);
  new module[object.kind](object).validate();
}
