version: "2"

linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, gocritic, misspell, nilerr, noctx, nolintlint, revive, unconvert, unparam, usestdlibvars]
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      dot-import-whitelist: [github.com/rbac-as-code/terraform-provider-rbac/internal/testkit]
    # Data goes one way: provider, client, driver, transport.
    depguard:
      rules:
        model:
          files: ["**/internal/access/*.go", "**/internal/duration/*.go", "!$test"]
          list-mode: strict
          allow: [cmp, encoding/json, errors, fmt, io$, maps, math, regexp, slices, strconv, strings, time, unicode]
        client:
          files: ["**/internal/client/**", "!$test"]
          deny:
            - {pkg: github.com/hashicorp/terraform, desc: the client knows no Terraform types}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/provider, desc: the provider calls the client}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server, desc: drivers share no wire struct with the server}
        transport:
          files: ["**/internal/client/transport/*.go", "!$test"]
          deny:
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client, desc: "the transport knows nothing above it"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/access, desc: "the transport knows no model"}
        contract:
          files: ["**/internal/client/driver/*.go", "!$test"]
          deny:
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client$, desc: "the contract does not know the client"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms, desc: "the contract knows no platform"}
        operations:
          files: ["**/internal/client/*.go", "!$test"]
          deny:
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms, desc: "ask for a capability, not a driver"}
        drivers:
          files: ["**/internal/client/platforms/*/*.go", "!$test"]
          deny:
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client$, desc: "a driver sees access, driver and transport"}
            - {pkg: github.com/hashicorp/go-retryablehttp, desc: "retries are written once, in the transport"}
            - {pkg: golang.org/x/time, desc: "rate limiting is written once, in the transport"}
        analysis:
          files: ["**/internal/impact/*.go", "**/internal/audit/*.go", "**/internal/doctor/*.go", "**/internal/export/*.go", "!$test"]
          deny:
            - {pkg: github.com/hashicorp/terraform-plugin, desc: "only the provider knows Terraform's types"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/provider, desc: "the provider calls these, or knows nothing of them"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server, desc: "these see an account through the client"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/, desc: "ask for a capability, not a driver"}
        provider:
          files: ["**/internal/provider/*.go", "!$test"]
          deny:
            - {pkg: net/http, desc: HTTP belongs to the client}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/, desc: "ask for a capability, not a driver"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server, desc: the provider never links the server}
        server:
          files: ["**/internal/server/**", "!$test"]
          deny:
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client, desc: the server shares no wire struct with the drivers}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/provider, desc: the server knows no Terraform}
        rules:
          files: ["**/internal/server/account/*.go", "**/internal/server/store/*.go", "!$test"]
          deny:
            - {pkg: net/http, desc: "HTTP belongs to the faces"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces, desc: "the faces call the rules"}
        store:
          files: ["**/internal/server/store/*.go", "!$test"]
          deny:
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server/account, desc: "the rules call the store"}
        faces:
          files: ["**/internal/server/faces/**", "!$test"]
          deny:
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server$, desc: "the server mounts the faces"}
            - {pkg: database/sql, desc: "SQL belongs to the store"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/native, desc: "no face imports another"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/firefly, desc: "no face imports another"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/datafly, desc: "no face imports another"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/quper, desc: "no face imports another"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/trinitite, desc: "no face imports another"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/ingestro, desc: "no face imports another"}
        review:
          files: ["**/internal/review/*.go", "!$test"]
          deny:
            - {pkg: net, desc: a review is offline}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client, desc: a review is offline}
        product:
          files: ["$all", "!$test", "!**/internal/testkit/*.go"]
          deny:
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/testkit, desc: for tests only}
        everywhere:
          deny:
            - {pkg: github.com/hashicorp/terraform-plugin-sdk, desc: use the framework}
  exclusions:
    rules:
      # Tests read better with the test kit's helpers unqualified.
      - {path: _test\.go, linters: [revive], text: dot-imports}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
