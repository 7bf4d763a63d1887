"""What the Helm chart renders from its values."""
import json
import shutil
import tomllib
import unittest

import yaml

from chart import BUNDLED, CHART, EXTERNAL, HELMS, find, helm, needs_helm, pod_of, render
from stack import ROOT, Stack, run

PARTS = ["registry", "dns", "verifier"]
HOSTS = {name: f"{name}.example.org"
         for name in ("registry", "console", "rdap", "acme", "verifier", "map")}
PROVIDER = [{"ipBlock": {"cidr": "192.0.2.7/32"}}]
EXPOSED = EXTERNAL | {
    "hosts": HOSTS, "registry": {"acme": {"enabled": True, "serviceType": "LoadBalancer"},
                                 "console": {"enabled": True}},
    "ingress": {"enabled": True, "className": "nginx", "annotations": {"a": "b"}},
    "gateway": {"enabled": True, "parentRefs": [{"name": "edge"}]},
    "tls": {"certManager": {"enabled": True, "issuerRef": {"name": "ca"}}},
    "nats": {"servers": ["a.example:4223"]},
    "networkPolicy": {"egress": {"enabled": True, "identityProviders": PROVIDER,
                                 "postgresql": [{"ipBlock": {"cidr": "192.0.2.5/32"}}]}}}
SCHEDULING = {
    "nodeSelector": {"pool": "drip"}, "tolerations": [{"key": "drip", "operator": "Exists"}],
    "priorityClassName": "high",
    "affinity": {"podAntiAffinity": {"requiredDuringSchedulingIgnoredDuringExecution": [
        {"topologyKey": "zone", "labelSelector": {"matchLabels": {"team": "air"}}}]}}}
CUSTOM = SCHEDULING | {
    "topologySpreadConstraints": [
        {"maxSkew": 2, "topologyKey": "zone", "whenUnsatisfiable": "DoNotSchedule"}],
    "podAnnotations": {"note": "a: \"b\"\n{{ c }}"},
    "podLabels": {"team": "air", "app.kubernetes.io/component": "other"},
    "podSecurityContext": {"runAsUser": "", "fsGroup": 20000000},
    "securityContext": {"readOnlyRootFilesystem": False},
    "livenessProbe": {"periodSeconds": 33}, "extraArgs": ["--drain=3s"],
    "extraEnv": [{"name": "PGSSLMODE", "value": "require"}],
    "extraVolumes": [{"name": "hsm", "persistentVolumeClaim": {"claimName": "hsm"}}],
    "extraVolumeMounts": [{"name": "hsm", "mountPath": "/hsm"}],
    "serviceAccount": {"create": True, "annotations": {"role": "kms"}},
    "serviceType": "LoadBalancer",
    "service": {"annotations": {"lb": "internal"}, "labels": {"team": "air"},
                "externalTrafficPolicy": "Local"}}
PEERS = EXTERNAL | {
    "peers": '[[peer]]\nname = "{{ A }}"\n',
    "verifier": {"trustBundles": ["https://a.example/trust-bundle?a=b"], "trustBundleCa": "CA"}}
VALUE_SETS = [
    EXTERNAL,
    {"postgresql": BUNDLED},
    {"postgresql": BUNDLED, "nats": BUNDLED, "verifier": {"replicas": 3}},
    EXTERNAL | {"nats": {"servers": ["a.example:4222", "b.example:4222"], "login": "certificate"},
                "verifier": {"replicas": 2, "maxReplicas": 16}},
    EXTERNAL | {"nats": None},
    {"registry": {"enabled": False}, "dns": {"enabled": False}, "networkPolicy": {"enabled": False},
     "verifier": {"history": False, "dnsServer": "system"}},
    EXTERNAL | {
        "image": {"pullSecrets": ["pull"]}, "tls": {"clientCertificates": True},
        "registry": {"replicas": 2, "maxReplicas": 4, "keys": {"accessMode": "ReadWriteMany"}},
        "dns": {"maxReplicas": 9, "serviceType": "LoadBalancer", "databaseUser": "dime_dns"},
        "networkPolicy": {"apiClients": [{"ipBlock": {"cidr": "192.0.2.0/24"}}]},
        "serviceMonitor": {"enabled": True, "labels": {"release": "prometheus"}}},
    {"trial": {"enabled": True}, "nats": BUNDLED, "networkPolicy": {"egress": {"enabled": True}}},
    EXTERNAL | {part: CUSTOM for part in PARTS},
    EXPOSED,
    PEERS,
]


def config_of(manifests, part):
    return tomllib.loads(find(manifests, "ConfigMap", f"{part}-*")["data"][f"{part}.toml"])


def variables_of(manifests, part):
    env = pod_of(find(manifests, "Deployment", part))["containers"][0]["env"]
    return {entry["name"]: entry.get("value") or entry["valueFrom"]["secretKeyRef"]["name"]
            for entry in env}


@needs_helm
class Rendering(unittest.TestCase):
    def test_every_value_set_lints_and_renders_valid_and_restricted_objects(self):
        validate = ["node", ROOT / "tests/e2e/validate_manifests.mjs"]
        manifests = []
        for values in VALUE_SETS:
            for program in HELMS:
                helm(values, "lint", "--strict", program=program)
                self.assertEqual(render(values, program=program), render(values))
            for moment in ([], ["--is-upgrade"]):
                objects = render(values, *moment)
                names = [(item["kind"], item["metadata"]["name"]) for item in objects]
                self.assertCountEqual(names, set(names))
                manifests += objects
        manifests += render(EXPOSED, "--api-versions", "gateway.networking.k8s.io/v1/TLSRoute")
        run(*validate, input=json.dumps(manifests))
        for pod in filter(None, map(pod_of, manifests)):
            self.assertTrue(pod["securityContext"]["runAsNonRoot"])
            for container in pod["containers"]:
                self.assertEqual(container["securityContext"]["capabilities"]["drop"], ["ALL"])
                self.assertLessEqual({mount["name"] for mount in container["volumeMounts"]},
                                     {volume["name"] for volume in pod["volumes"]} | {"data"})
        self.assertEqual({manifest["kind"] for manifest in manifests}, {
            "Certificate", "ConfigMap", "Deployment", "HorizontalPodAutoscaler", "Ingress", "Job",
            "NetworkPolicy", "Pod", "PersistentVolumeClaim", "PodDisruptionBudget", "Role",
            "RoleBinding", "Service", "ServiceAccount", "ServiceMonitor", "StatefulSet",
            "TLSRoute"})
        broken = [{"apiVersion": "v1", "kind": "Service", "spec": {"ports": [{"port": "x"}]}}]
        self.assertIn("port", run(*validate, input=json.dumps(broken), check=False).stderr)

    def test_peers_and_bundles_reach_both_servers_and_a_change_of_peers_restarts_neither(self):
        manifests = render(PEERS)
        verifier = config_of(manifests, "verifier")
        self.assertEqual(verifier["trust_bundle"], PEERS["verifier"]["trustBundles"])
        self.assertEqual(config_of(manifests, "registry")["peers"], verifier["peers"])
        self.assertEqual(find(manifests, "ConfigMap", "peers")["data"],
                         {"peers.toml": PEERS["peers"]})
        for part in ("registry", "verifier"):
            self.assertEqual(find(render(PEERS | {"peers": "# Nobody."}), "Deployment", part),
                             find(manifests, "Deployment", part))

    def test_allowed_origins_reach_both_servers(self):
        manifests = render(EXTERNAL | {"allowOrigins": ["https://app.example", "*"]})
        for part in ("registry", "verifier"):
            self.assertEqual(config_of(manifests, part)["allow_origin"],
                             ["https://app.example", "*"])

    def test_values_that_cannot_work_are_refused(self):
        for values, expected in [
                ({}, "set postgresql.host"),
                (EXTERNAL | {"verifier": {"replicas": 2}}, "need NATS"),
                (EXTERNAL | {"registry": {"replicas": 2}}, "ReadWriteMany"),
                (EXTERNAL | {"registry": {"config": {"monitor": "0.0.0.0:9000"}}}, "port 7450"),
                (EXTERNAL | {"registry": {"config": {"monitor": "127.0.0.1:7450"}}}, "0.0.0.0"),
                (EXTERNAL | {"registry": {"config": {"listen": "192.0.2.1:7441"}}}, "0.0.0.0"),
                (EXTERNAL | {"ingress": {"enabled": True}}, "`hosts`"),
                (EXPOSED | {"hosts": {"map": "a.example", "rdap": "a.example"}}, "`hosts`"),
                (EXPOSED | {"gateway": {"enabled": True}}, "set gateway.parentRefs"),
                (EXTERNAL | {"tls": {"certManager": {"enabled": True}}}, "issuerRef")]:
            self.assertIn(expected, helm(values, "template", "trial", check=False).stderr)

    def test_the_values_of_each_release_are_enough(self):
        """--reuse-values gives the new templates the old defaults, and none of the new."""
        chart = Stack(self.addCleanup).folder / "dime"
        shutil.copytree(CHART, chart)
        for defaults in ROOT.glob("tests/release/*/values.yaml"):
            shutil.copy(defaults, chart)
            released = {"resources": yaml.safe_load(defaults.read_text())["verifier"]["resources"]}
            for values in VALUE_SETS[1:3] + [EXTERNAL]:
                self.assertEqual(
                    render(values, "--is-upgrade", chart=chart),
                    render(values | {"verifier": values.get("verifier", {}) | released},
                           "--is-upgrade"))

    def test_each_part_takes_the_usual_settings_of_a_pod_and_a_service(self):
        for part in PARTS:
            manifests = render(EXTERNAL | {part: CUSTOM})
            template = find(manifests, "Deployment", part)["spec"]["template"]
            pod, container = template["spec"], template["spec"]["containers"][0]
            self.assertEqual({key: pod[key] for key in SCHEDULING}, SCHEDULING)
            self.assertEqual(template["metadata"]["annotations"], CUSTOM["podAnnotations"])
            labels = template["metadata"]["labels"]
            self.assertEqual((labels.pop("team"), labels["app.kubernetes.io/component"]),
                             ("air", part))
            [spread] = CUSTOM["topologySpreadConstraints"]
            self.assertEqual(pod["topologySpreadConstraints"],
                             [spread | {"labelSelector": {"matchLabels": labels}}])
            self.assertNotIn("runAsUser", pod["securityContext"])
            self.assertEqual(pod["securityContext"]["fsGroup"], 20000000)
            self.assertFalse(container["securityContext"]["readOnlyRootFilesystem"])
            self.assertEqual(container["livenessProbe"]["periodSeconds"], 33)
            self.assertIn("httpGet", container["livenessProbe"])
            self.assertEqual(container["command"][-1], "--drain=3s")
            self.assertEqual([entry for entry in container["env"] if entry["name"] == "PGSSLMODE"],
                             CUSTOM["extraEnv"])
            self.assertIn(CUSTOM["extraVolumes"][0], pod["volumes"])
            self.assertIn(CUSTOM["extraVolumeMounts"][0], container["volumeMounts"])
            account = find(manifests, "ServiceAccount", part)["metadata"]
            self.assertEqual((account["name"], account["annotations"]),
                             (pod["serviceAccountName"], {"role": "kms"}))
            service = find(manifests, "Service", part)
            self.assertEqual(service["spec"]["externalTrafficPolicy"], "Local")
            self.assertEqual(service["metadata"]["annotations"], {"lb": "internal"})
            self.assertEqual(service["metadata"]["labels"]["team"], "air")

            check = pod_of(find(manifests, "Job", f"{part}-check"))
            self.assertEqual(check["containers"][0]["command"][-2:],
                             ["--drain=3s", "--check-config"])
            self.assertEqual(check["nodeSelector"], pod["nodeSelector"])
            self.assertFalse({"affinity", "serviceAccountName"} & set(check))
            for other in set(PARTS) - {part}:
                self.assertEqual(find(manifests, "Deployment", other),
                                 find(render(EXTERNAL), "Deployment", other))

    def test_names_images_and_volumes(self):
        digest = "sha256:" + "ab" * 32
        manifests = render({
            "fullnameOverride": "x" * 40, "nameOverride": "drip", "image": {"digest": digest},
            "trial": {"enabled": True}, "registry": {"keys": {"existingClaim": "mine"}}})
        text = json.dumps(manifests)
        self.assertNotIn("trial-dime", text)
        self.assertNotIn("PersistentVolumeClaim", text)
        for expected in (f'"dime@{digest}"', '"claimName": "mine"', 'io/name": "drip"'):
            self.assertIn(expected, text)
        self.assertLessEqual(max(len(item["metadata"]["name"]) for item in manifests), 63)
        claim = find(render(EXTERNAL | {"registry": {"keys": {"size": "3Gi"}}}),
                     "PersistentVolumeClaim", "registry")
        self.assertEqual(claim["spec"]["resources"]["requests"]["storage"], "3Gi")

    def test_a_registry_with_only_a_token_has_no_volume_and_rolls(self):
        manifests = render(EXTERNAL | {"registry": {"replicas": 2, "keys": {"files": False}}})
        self.assertNotIn("key_dir", config_of(manifests, "registry"))
        self.assertNotRegex(json.dumps(manifests), "(?i)PersistentVolumeClaim|dime-keys")
        strategy = find(manifests, "Deployment", "registry")["spec"]["strategy"]
        self.assertEqual(strategy["rollingUpdate"]["maxUnavailable"], 0)

    def test_only_anchors_change_without_new_pods_and_a_new_configmap(self):
        def verifier(**values):
            manifests = render(EXTERNAL | {"verifier": values})
            return (find(manifests, "ConfigMap", "verifier-*")["metadata"]["name"],
                    find(manifests, "Deployment", "verifier"))
        self.assertEqual(verifier(anchors="other"), verifier())
        for values in ({"config": {"rate_limit": 7}}, {"dnsTrustAnchor": "other"}):
            name, deployment = verifier(**values)
            self.assertNotEqual(name, verifier()[0])
            self.assertIn(name, json.dumps(deployment))

    def test_a_part_has_the_role_that_is_named_or_made_and_else_the_registrys(self):
        admin = {"postgresql": EXTERNAL["postgresql"] | {"admin": {"user": "keeper"}}}
        for values, expected in [
                (EXTERNAL, ("dime", "dime-postgresql")),
                (admin, ("dime_verifier", "trial-dime-verifier-database")),
                (admin | {"verifier": {"passwordSecret": "s"}}, ("dime_verifier", "s")),
                (admin | {"verifier": {"databaseUser": "u"}}, ("u", "dime-postgresql")),
                (admin | {"verifier": {"config": {"database": "dbname=other"}}},
                 ("dime", "dime-postgresql"))]:
            variables = variables_of(render(values), "verifier")
            self.assertEqual((variables["PGUSER"], variables["PGPASSWORD"]), expected)

    def test_hosts_reach_the_routes_the_certificate_and_the_servers(self):
        manifests = render(EXPOSED)
        for name, host in HOSTS.items():
            route = find(manifests, "TLSRoute", name)["spec"]
            [backend] = route["rules"][0]["backendRefs"]
            service = find(manifests, "Service", backend["name"].removeprefix("trial-dime-"))
            self.assertIn(backend["port"], [port["port"] for port in service["spec"]["ports"]])
            self.assertEqual(route["hostnames"], [host])
            self.assertEqual(find(manifests, "Ingress", name)["spec"]["rules"][0]["host"], host)
        self.assertCountEqual(find(manifests, "Certificate", "tls")["spec"]["dnsNames"],
                              HOSTS.values())
        self.assertEqual(config_of(manifests, "registry")["acme_url"], "https://acme.example.org")
        self.assertEqual(config_of(manifests, "verifier")["map_rdap"], "https://rdap.example.org")
        self.assertEqual(config_of(manifests, "verifier")["map_console"],
                         "https://console.example.org")
        egress = find(manifests, "NetworkPolicy", "verifier")["spec"]["egress"]
        self.assertEqual({port["port"] for rule in egress for port in rule["ports"]},
                         {53, 443, 4223, 5300, 5432})

    def test_the_console_is_off_unless_asked_for_and_has_its_own_clients(self):
        self.assertNotIn("http", config_of(render(EXTERNAL), "registry"))
        office, programs = ([{"ipBlock": {"cidr": f"192.0.2.{n}/32"}}] for n in (1, 2))
        for policy, expected in [({"apiClients": programs}, programs),
                                 ({"apiClients": programs, "consoleClients": office}, office)]:
            manifests = render(EXTERNAL | {"registry": {"console": {"enabled": True}},
                                           "networkPolicy": policy})
            self.assertEqual(config_of(manifests, "registry")["http"], "0.0.0.0:7445")
            self.assertIn({"from": expected, "ports": [{"port": 7445}]},
                          find(manifests, "NetworkPolicy", "registry")["spec"]["ingress"])
