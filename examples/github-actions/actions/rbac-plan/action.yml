name: Plan and review access
description: Writes tfplan, plan.json and review.md in the folder access.

inputs:
  lock:
    description: Whether to lock the state, which read-only credentials cannot.
    required: true
  privileged:
    description: The privileged permissions, if not the default ones.
    required: true
  privileged-teams:
    description: The teams whose membership is privileged in itself.
    required: true

outputs:
  second-approver:
    description: Whether the plan grants privileged access or removes many people.
    value: ${{ steps.review.outputs.second-approver }}

runs:
  using: composite
  steps:
    - name: Plan
      shell: bash
      working-directory: access
      env:
        LOCK: ${{ inputs.lock }}
      run: |
        terraform plan -input=false -lock="$LOCK" -lock-timeout=10m -out=tfplan
        terraform show -json tfplan >plan.json
    - name: Review
      id: review
      shell: bash
      working-directory: access
      env:
        PRIVILEGED: ${{ inputs.privileged }}
        TEAMS: ${{ inputs.privileged-teams }}
      run: |
        # The flags keep a change from passing by also editing the provider block.
        status=0
        rbacctl review plan.json --live --format markdown --fail-on privileged,removals \
          --privileged "${PRIVILEGED:-default}" ${TEAMS:+--privileged-teams "$TEAMS"} >review.md || status=$?
        case $status in
          0) echo second-approver=false >>"$GITHUB_OUTPUT" ;;
          2) echo second-approver=true >>"$GITHUB_OUTPUT" ;;
          *) exit "$status" ;;
        esac
        cat review.md >>"$GITHUB_STEP_SUMMARY"
