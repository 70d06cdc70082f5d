# Written by rsbd export for the pool default. The next export replaces it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gate-4-nat-87506af5d8b1
  labels:
    rsbd/pool: default
    rsbd/chain: gate-4-87818d22f41c
    rsbd/vnf: nat
  annotations:
    rsbd/pool: default
    rsbd/chain: gate/4
    rsbd/vnf: nat
spec:
  replicas: 1
  selector:
    matchLabels:
      rsbd/pool: default
      rsbd/chain: gate-4-87818d22f41c
      rsbd/vnf: nat
  template:
    metadata:
      labels:
        app: nat
        rsbd/pool: default
        rsbd/chain: gate-4-87818d22f41c
        rsbd/vnf: nat
    spec:
      containers:
      - name: nat
        image: "example.com/vnfs/nat:1.9"
        resources:
          requests:
            cpu: "250m"
            memory: "256Mi"
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gate-4-outer-d77702ae64bf
  labels:
    rsbd/pool: default
    rsbd/chain: gate-4-87818d22f41c
    rsbd/vnf: outer
  annotations:
    rsbd/pool: default
    rsbd/chain: gate/4
    rsbd/vnf: outer
spec:
  replicas: 1
  selector:
    matchLabels:
      rsbd/pool: default
      rsbd/chain: gate-4-87818d22f41c
      rsbd/vnf: outer
  template:
    metadata:
      labels:
        app: firewall
        rsbd/pool: default
        rsbd/chain: gate-4-87818d22f41c
        rsbd/vnf: outer
    spec:
      containers:
      - name: firewall
        image: "example.com/vnfs/firewall:2.4"
        ports:
        - containerPort: 8443
        resources:
          requests:
            cpu: "500m"
            memory: "512Mi"
---
apiVersion: v1
kind: Service
metadata:
  name: gate-4-outer-d77702ae64bf
  labels:
    rsbd/pool: default
    rsbd/chain: gate-4-87818d22f41c
    rsbd/vnf: outer
  annotations:
    rsbd/pool: default
    rsbd/chain: gate/4
    rsbd/vnf: outer
spec:
  selector:
    rsbd/pool: default
    rsbd/chain: gate-4-87818d22f41c
    rsbd/vnf: outer
  ports:
  - name: tcp-8443
    protocol: TCP
    port: 8443
    targetPort: 8443
