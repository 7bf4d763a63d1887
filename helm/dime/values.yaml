# The chart holds no secret. It names Secrets that you make; docs/guides/deployment.md shows how.

# A trial needs nothing else. Jobs make the Secrets that are missing, the authorities and the
# verifier's anchors, and PostgreSQL is bundled unless postgresql.host is set.
trial:
  enabled: false

# Objects are named FULLNAME-PART, like dime-registry. Set these before the first install.
nameOverride: ""
fullnameOverride: ""
# For every object and pod.
commonLabels: {}

# Built from deploy/Dockerfile. An empty tag means the chart's appVersion.
image:
  repository: dime
  tag: ""
  # Like sha256:..., in place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# Has the key credentials.toml, which also names the identity providers.
credentialsSecret: dime-credentials
tls:
  # Of type kubernetes.io/tls, for the names by which clients reach both servers.
  secret: dime-tls
  # Also accept client certificates from the CAs in that Secret's ca.crt.
  clientCertificates: false
  # Have cert-manager write that Secret, for the names in `hosts`, or without any for the Services'.
  certManager:
    enabled: false
    # Like {kind: ClusterIssuer, name: letsencrypt}.
    issuerRef: {}
    extraDnsNames: []
    ipAddresses: []

# The text of a file of peers, which `--set-file peers=peers.toml` reads. The verifier trusts them,
# and the registry's RDAP redirects to theirs. Later changes need no restart.
peers: ""

# Pages of these origins may call the JSON API of either server, like [https://app.example.org].
allowOrigins: []

# The public name of each listener. Only those with a name get a route. ACME's URL and the map's
# links to RDAP and the console follow these too.
hosts:
  registry: ""  # gRPC
  console: ""   # With the admin API as JSON
  rdap: ""
  acme: ""
  verifier: ""  # gRPC
  map: ""       # With the observer API as JSON
# An Ingress ends TLS, so client certificates do not pass it, and all callers share its address.
# It must speak TLS to the servers, which only ingress-nginx is told by default.
ingress:
  enabled: false
  className: ""
  annotations: {}
  # For the two gRPC listeners, on top of those.
  grpcAnnotations: {}
  # Empty means tls.secret.
  tlsSecret: ""
# TLSRoutes, for a Gateway with a listener in the mode Passthrough.
gateway:
  enabled: false
  parentRefs: []
  annotations: {}

postgresql:
  host: ""
  port: 5432
  database: dime
  # The registry's role, which owns the database.
  user: dime
  # Has the key password.
  passwordSecret: dime-postgresql
  # libpq's. For verify-ca and verify-full, that Secret also needs the key ca.crt.
  sslMode: verify-full
  # A role with CREATEROLE, which may be `user` itself. With one, a Job gives DNS and the verifier
  # roles of their own. The bundled server needs none.
  admin:
    user: ""
    # Has the key password. Empty means passwordSecret.
    passwordSecret: ""
  # In place of `host`: one instance, without TLS or backups, for a trial.
  bundled:
    enabled: false
    image: postgres:15
    size: 8Gi
    <<: &bundled
      storageClass: ""
      existingClaim: ""
      resources: {requests: {cpu: 100m, memory: 256Mi}}
      <<: &pod
        nodeSelector: {}
        tolerations: []
        affinity: {}
        priorityClassName: ""
        podAnnotations: {}
        podLabels: {}
        # These two change the chart's own, which meet the restricted Pod Security Standard, key by
        # key. "" removes a key, as OpenShift needs for runAsUser, runAsGroup and fsGroup.
        podSecurityContext: {}
        securityContext: {}

# Several verifier replicas need NATS with JetStream. One needs none.
nats:
  # HOST:PORT of each.
  servers: []
  # Has the key token, user.creds, or tls.crt and tls.key, as `login` says.
  secret: dime-nats
  # token, credentials, certificate or none.
  login: token
  # system trusts the usual CAs, and secret those in that Secret's ca.crt. none is plain text.
  tls: secret
  # In place of `servers`: one instance, with the token and without TLS, for a trial.
  bundled:
    enabled: false
    image: nats:2.9-alpine
    size: 8Gi
    <<: *bundled

registry:
  enabled: true
  replicas: 1
  # The most replicas to scale to by CPU. 0 turns autoscaling off.
  maxReplicas: 0
  dnsTtl: 60s
  keys:
    # Keep keys in encrypted files on a volume. Turn it off if all are in a PKCS#11 token.
    files: true
    # Has the key passphrase.
    passphraseSecret: dime-keys
    # Several replicas need ReadWriteMany, and so does an upgrade without a gap.
    accessMode: ReadWriteOnce
    storageClass: ""
    size: 1Gi
    # In place of the chart's claim. accessMode must then say what it allows.
    existingClaim: ""
  # ACME, behind a Service of its own.
  acme:
    enabled: false
    <<: &service
      serviceType: ClusterIP
      service:
        annotations: {}
        labels: {}
        # Local keeps clients' addresses, by which anonymous calls are limited.
        externalTrafficPolicy: ""
        loadBalancerClass: ""
        loadBalancerSourceRanges: []
  # The console and the admin API as JSON, behind a Service of their own. A trial always has them.
  console:
    enabled: false
    <<: *service
  resources: {requests: {cpu: 100m, memory: 128Mi}, limits: {memory: 1Gi}}
  # The registry, DNS and the verifier each have all of these.
  <<: &server
    <<: [*pod, *service]
    # Any other options, with the keys of the TOML file.
    config: {}
    extraArgs: []
    # A variable here replaces the chart's own of that name.
    extraEnv: []
    extraVolumes: []
    extraVolumeMounts: []
    # NetworkPolicy rules that are added to those of networkPolicy.egress.
    extraEgress: []
    # One without a labelSelector gets the part's. By default, replicas prefer different nodes.
    topologySpreadConstraints: []
    # These change the chart's own key by key, like {periodSeconds: 10}.
    startupProbe: {}
    livenessProbe: {}
    readinessProbe: {}
    # It must be longer than the drain, which is 30 s at the most unless `config` says otherwise.
    terminationGracePeriodSeconds: 60
    deploymentAnnotations: {}
    # Without `create` or a name, the pods have the namespace's default account.
    serviceAccount:
      create: false
      name: ""
      annotations: {}
      automountToken: false

# PowerDNS with its backend beside it. The options, variables, mounts and probes are the backend's.
dns:
  enabled: true
  replicas: 2
  maxReplicas: 0
  # A role that you have made from dns-role.sql. Empty means the one that the chart makes, or
  # without postgresql.admin the registry's.
  databaseUser: ""
  # Has the key password. Empty means one that the chart generates for its role, or the registry's.
  passwordSecret: ""
  powerdnsArgs: []
  # Of each of its two containers.
  resources: {requests: {cpu: 100m, memory: 128Mi}, limits: {memory: 512Mi}}
  <<: *server

verifier:
  enabled: true
  replicas: 1
  maxReplicas: 0
  # With NATS. No more cores than this can judge, and it cannot change later.
  partitions: 16
  # The texts of `dime authority get 0-0 --root` and `--ds`.
  anchors: ""
  dnsTrustAnchor: ""
  # IP:PORT of a resolver, or "system". Empty means this chart's DNS, if that is enabled.
  dnsServer: ""
  # URLs of trust bundles to follow, like https://rdap.example.org/trust-bundle, and the CAs in PEM
  # to trust for them in place of the system's. networkPolicy.egress needs them in extraEgress.
  trustBundles: []
  trustBundleCa: ""
  history: true
  # These are as for DNS. A role of yours must own the schema `history`, or be able to create it.
  databaseUser: ""
  passwordSecret: ""
  # Unless you give a figure for CPU, it requests 100m, or with maxReplicas a whole core.
  resources: {requests: {memory: 256Mi}, limits: {memory: 2Gi}}
  <<: *server

# The pods of the Jobs and of `helm test`. A part's check and migration take only their annotations,
# labels and resources from here, and the rest from that part.
jobs:
  # Run --check-config before an upgrade. Turn it off for one that itself brings a file that the
  # servers read, or if a volume in extraVolumes allows no second pod.
  checkConfig: true
  resources: {requests: {cpu: 50m, memory: 64Mi}}
  <<: *pod

networkPolicy:
  enabled: true
  # NetworkPolicy peers. Empty means anyone.
  apiClients: []
  acmeClients: []
  # Here empty means the same as apiClients.
  consoleClients: []
  monitors: [{namespaceSelector: {}}]
  # Let the servers reach only DNS, PostgreSQL and NATS, each on its port and at these peers. For an
  # HSM or for dynamic updates, add to the part's extraEgress. The Jobs are not limited.
  egress:
    enabled: false
    dns: []
    postgresql: []
    nats: []
    # Port 443 at these peers, for the keys of an identity provider. Here empty means none.
    identityProviders: []

# Needs the Prometheus Operator.
serviceMonitor:
  enabled: false
  labels: {}
