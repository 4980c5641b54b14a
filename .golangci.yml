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
          allow: [cmp, fmt, maps, math, slices, strconv, strings, time, unicode]
        client:
          files: ["**/internal/client/**", "!$test"]
          deny:
            - {pkg: github.com/hashicorp/terraform, desc: the client knows no Terraform types}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/provider, desc: the provider calls the client}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server, desc: drivers share no wire struct with the server}
        drivers:
          files: ["**/internal/client/*/*.go", "!$test"]
          deny:
            - {pkg: github.com/hashicorp/go-retryablehttp, desc: "retries are written once, in the client"}
            - {pkg: golang.org/x/time, desc: "rate limiting is written once, in the client"}
        provider:
          files: ["**/internal/provider/*.go", "!$test"]
          list-mode: lax
          allow: [github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms]
          deny:
            - {pkg: net/http, desc: HTTP belongs to the client}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client/, desc: "ask for a capability, not a driver"}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/server, desc: the provider never links the server}
        server:
          files: ["**/internal/server/**", "!$test"]
          deny:
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/client, desc: the server shares no wire struct with the drivers}
            - {pkg: github.com/rbac-as-code/terraform-provider-rbac/internal/provider, desc: the server knows no Terraform}
        rules:
          files: ["**/internal/server/*/*.go", "!$test"]
          deny:
            - {pkg: net/http, desc: HTTP belongs to the faces}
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
