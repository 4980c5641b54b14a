name: Apply access

on:
  push:
    branches: [main]
  # Access ends, and keys rotate, only with an apply. A day ends at midnight UTC.
  schedule:
    - cron: "17 0 * * *"
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

env:
  RBAC_PLATFORM: ${{ vars.RBAC_PLATFORM }}
  RBAC_ENDPOINT: ${{ vars.RBAC_ENDPOINT }}

jobs:
  plan:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    environment: access
    env:
      RBAC_TOKEN: ${{ secrets.RBAC_TOKEN }}
    outputs:
      environment: ${{ steps.route.outputs.environment }}
      day: ${{ steps.today.outputs.day }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./.github/actions/rbac-setup
        with:
          ref: ${{ vars.RBAC_PROVIDER_REF }}
      - name: Note the day
        id: today
        run: echo "day=$(date -u +%F)" >>"$GITHUB_OUTPUT"
      - uses: ./.github/actions/rbac-plan
        id: plan
        with:
          lock: true
          privileged: ${{ vars.RBAC_PRIVILEGED }}
          privileged-teams: ${{ vars.RBAC_PRIVILEGED_TEAMS }}
      - name: Choose who approves
        id: route
        env:
          SECOND_APPROVER: ${{ steps.plan.outputs.second-approver }}
        run: |
          if [ "$SECOND_APPROVER" = false ]; then
            echo environment=access >>"$GITHUB_OUTPUT"
          else
            echo environment=access-second-approver >>"$GITHUB_OUTPUT"
          fi
      # A plan holds the state, with the secrets of keys, and any reader of the repository can fetch an artifact.
      - name: Encrypt the plan
        env:
          PLAN_PASSPHRASE: ${{ secrets.PLAN_PASSPHRASE }}
        run: |
          : "${PLAN_PASSPHRASE:?set this secret in both environments}"
          openssl enc -aes-256-cbc -pbkdf2 -pass env:PLAN_PASSPHRASE -in access/tfplan -out tfplan.enc
      - uses: actions/upload-artifact@v4
        with:
          name: tfplan
          path: tfplan.enc
          retention-days: 2
          overwrite: true

  apply:
    needs: plan
    runs-on: ubuntu-latest
    timeout-minutes: 60
    environment: ${{ needs.plan.outputs.environment }}
    env:
      RBAC_TOKEN: ${{ secrets.RBAC_TOKEN }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./.github/actions/rbac-setup
        with:
          ref: ${{ vars.RBAC_PROVIDER_REF }}
      - uses: actions/download-artifact@v4
        with:
          name: tfplan
      # Terraform refuses a plan whose state has changed, but a revert need not change the state.
      - name: Refuse a plan that main has moved on from
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          latest=$(gh api "repos/$GITHUB_REPOSITORY/commits/heads/main" --jq .sha)
          if [ "$latest" != "$GITHUB_SHA" ]; then
            echo "::error::main is now at $latest, so that commit's run applies instead."
            exit 1
          fi
      # An approval may come after the last day of what the plan grants.
      - name: Refuse a plan from an earlier day
        env:
          DAY: ${{ needs.plan.outputs.day }}
        run: |
          if [ "$DAY" != "$(date -u +%F)" ]; then
            echo "::error::This plan is from $DAY, in UTC. Approve today's run, or run the workflow again."
            exit 1
          fi
      - name: Apply the saved plan
        env:
          PLAN_PASSPHRASE: ${{ secrets.PLAN_PASSPHRASE }}
        run: |
          openssl enc -d -aes-256-cbc -pbkdf2 -pass env:PLAN_PASSPHRASE -in tfplan.enc -out access/tfplan
          terraform -chdir=access apply -input=false -lock-timeout=10m tfplan
