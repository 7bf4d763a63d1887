apiVersion: v2
name: dime
description: A DRIP registry, its DNS, and a verifier for drone Remote ID
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.25.0-0"
