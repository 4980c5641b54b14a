version: 2
project_name: terraform-provider-rbac

builds:
  - id: provider
    binary: "{{ .ProjectName }}_v{{ .Version }}"
    env: &env [CGO_ENABLED=0]
    flags: &flags [-trimpath]
    ldflags: &ldflags
      - -s -w -X github.com/rbac-as-code/terraform-provider-rbac/internal/version.stamped={{ .Version }}
    mod_timestamp: "{{ .CommitTimestamp }}"
    targets: &targets [linux_amd64, linux_arm64, darwin_amd64, darwin_arm64, windows_amd64]
  - id: rbacctl
    main: ./cmd/rbacctl
    binary: rbacctl
    env: *env
    flags: *flags
    ldflags: *ldflags
    mod_timestamp: "{{ .CommitTimestamp }}"
    targets: *targets

archives:
  - id: provider
    ids: [provider]
    formats: [zip]
    name_template: "{{ .ProjectName }}_{{ .Version }}_{{ .Os }}_{{ .Arch }}"
    files: [LICENSE]
  # Not zip, so that the registry cannot take one for a build of the provider.
  - id: rbacctl
    ids: [rbacctl]
    formats: [tar.gz]
    name_template: "rbacctl_{{ .Version }}_{{ .Os }}_{{ .Arch }}"
    files: [LICENSE]

# The registry reads this file, so it lists the provider and its manifest only.
checksum:
  ids: [provider]
  algorithm: sha256
  name_template: "{{ .ProjectName }}_{{ .Version }}_SHA256SUMS"
  extra_files: &manifest
    - glob: terraform-registry-manifest.json
      name_template: "{{ .ProjectName }}_{{ .Version }}_manifest.json"

# The registry wants a binary, detached signature of the checksums.
signs:
  - artifacts: checksum
    args: [--batch, --local-user, "{{ .Env.GPG_FINGERPRINT }}", --output, "${signature}", --detach-sign, "${artifact}"]

# Terraform passes over the default snapshot version, which is a pre-release.
snapshot:
  version_template: '{{ envOrDefault "VERSION" "0.0.1+snapshot" }}'

release:
  github: {owner: rbac-as-code, name: terraform-provider-rbac}
  extra_files: *manifest

changelog:
  use: git
