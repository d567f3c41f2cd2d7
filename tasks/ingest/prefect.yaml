# Prefect deployments of this study. With PREFECT_API_URL set, and from this folder:
#   prefect work-pool create vazante --type process
#   prefect deploy --all
#   prefect worker start --pool vazante
# Runs work in the folder from which they were deployed, so the paths below are relative to it.
# A deployment replaces any other of its name: in a copy of this folder, change both names.

deployments:
  - name: {name}
    description: Plan the study.
    entrypoint: vazante.flows.plan.plan
    parameters:
      study: {study}
      warehouse: vazante-warehouse
    work_pool:
      name: vazante

  - name: {name}
    description: Replan from the newest files in the inbox.
    entrypoint: vazante.flows.nightly.nightly
    parameters:
      study: {study}
      inbox: inbox
      warehouse: vazante-warehouse
      timezone: America/Sao_Paulo
    schedules:
      - cron: "0 2 * * *"
        timezone: America/Sao_Paulo
    work_pool:
      name: vazante
