name: Set up rbac
description: Installs Terraform, the provider and rbacctl, and initialises the folder access.

inputs:
  ref:
    description: The tag or commit of the provider to build.
    required: true

runs:
  using: composite
  steps:
    - name: Require a version
      shell: bash
      env:
        REF: ${{ inputs.ref }}
      run: |
        : "${REF:?set the repository variable RBAC_PROVIDER_REF to a tag or commit}"
    - uses: actions/checkout@v4
      with:
        repository: rbac-as-code/terraform-provider-rbac
        ref: ${{ inputs.ref }}
        path: .rbac-provider
        persist-credentials: false
    - uses: actions/setup-go@v5
      with:
        go-version-file: .rbac-provider/go.mod
        cache-dependency-path: .rbac-provider/go.sum
    - uses: hashicorp/setup-terraform@v3
      with:
        terraform_version: 1.11.4
        # The wrapper's extra lines would end up in the plan's JSON.
        terraform_wrapper: false
    - name: Install the provider and rbacctl
      shell: bash
      run: |
        GOBIN="$RUNNER_TEMP/bin" make -C .rbac-provider install PLUGIN_DIR="$RUNNER_TEMP/plugins"
        echo "$RUNNER_TEMP/bin" >>"$GITHUB_PATH"
        cat >"$RUNNER_TEMP/terraformrc" <<END
        provider_installation {
          filesystem_mirror {
            path = "$RUNNER_TEMP/plugins"
          }
          direct {
            exclude = ["rbac-as-code/rbac"]
          }
        }
        END
        echo "TF_CLI_CONFIG_FILE=$RUNNER_TEMP/terraformrc" >>"$GITHUB_ENV"
    - name: Initialise
      shell: bash
      working-directory: access
      run: |
        # The provider was just built, so a checksum from another machine cannot match.
        if [ -f .terraform.lock.hcl ]; then
          sed -i.old '/^provider ".*\/rbac-as-code\/rbac"/,/^}/d' .terraform.lock.hcl
        fi
        terraform init -input=false
