name: Review access

on: pull_request

permissions:
  contents: read
  pull-requests: write

concurrency:
  group: access-review-${{ github.event.number }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

env:
  RBAC_PLATFORM: ${{ vars.RBAC_PLATFORM }}
  RBAC_ENDPOINT: ${{ vars.RBAC_ENDPOINT }}

jobs:
  review:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    env:
      # A pull request can run any code, so it gets credentials that can only read.
      RBAC_TOKEN: ${{ secrets.RBAC_READ_TOKEN }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: ./.github/actions/rbac-setup
        with:
          ref: ${{ vars.RBAC_PROVIDER_REF }}
      - uses: ./.github/actions/rbac-plan
        id: plan
        with:
          lock: false
          privileged: ${{ vars.RBAC_PRIVILEGED }}
          privileged-teams: ${{ vars.RBAC_PRIVILEGED_TEAMS }}
      - name: Check for conflicts with the account
        run: rbacctl review access/plan.json --live --fail-on conflicts
      # This runs after a failure too, so that an older review never stands for a newer commit.
      - name: Comment
        if: ${{ !cancelled() }}
        env:
          GH_TOKEN: ${{ github.token }}
          PULL_REQUEST: ${{ github.event.number }}
          SECOND_APPROVER: ${{ steps.plan.outputs.second-approver }}
        run: |
          marker='<!-- rbac-review -->'
          {
            echo "$marker"
            case $SECOND_APPROVER in
              false) cat access/review.md ;;
              true) printf '**After the merge, this waits for a second approver.**\n\n' && cat access/review.md ;;
              *) echo "**This commit could not be planned and reviewed.** See $GITHUB_SERVER_URL/$GITHUB_REPOSITORY/actions/runs/$GITHUB_RUN_ID" ;;
            esac
          } >comment.md
          issues="repos/$GITHUB_REPOSITORY/issues"
          ids=$(gh api "$issues/$PULL_REQUEST/comments" --paginate \
            --jq ".[] | select(.user.login == \"github-actions[bot]\" and (.body | startswith(\"$marker\"))) | .id")
          if [ -n "$ids" ]; then
            gh api "$issues/comments/${ids%%$'\n'*}" --method PATCH --field body=@comment.md --silent
          else
            gh api "$issues/$PULL_REQUEST/comments" --method POST --field body=@comment.md --silent
          fi
