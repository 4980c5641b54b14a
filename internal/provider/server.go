package provider

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"
)

// Serve runs the provider until Terraform is done with it.
func Serve(opts Options, serveOpts ...tf6server.ServeOpt) error {
	opts.openKeys = &openKeys{}
	err := tf6server.Serve(Address, Server(opts), serveOpts...)
	return errors.Join(err, opts.openKeys.revokeAll())
}

// Server returns a constructor of the provider's protocol server.
func Server(opts Options) func() tfprotov6.ProviderServer {
	framework := providerserver.NewProtocol6(newProvider(opts))
	return func() tfprotov6.ProviderServer {
		server, _ := framework().(tfprotov6.ProviderServerWithListResource) //nolint:staticcheck // ProviderServer alone hides the list calls
		return contextReleasingServer{server, server}
	}
}

// contextReleasingServer frees the context of each per-object call when it returns.
// The framework keeps every context until the process ends, so that it can cancel
// them, and with its loggers and stream each is tens of kilobytes.
type contextReleasingServer struct {
	tfprotov6.ProviderServer
	tfprotov6.ListResourceServer
}

// releasableContext is a context that lets go of its parent when the call returns.
type releasableContext struct {
	parent atomic.Pointer[context.Context]
}

var releasedContext = func() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}()

func (c *releasableContext) Deadline() (time.Time, bool) { return (*c.parent.Load()).Deadline() }
func (c *releasableContext) Done() <-chan struct{}       { return (*c.parent.Load()).Done() }
func (c *releasableContext) Err() error                  { return (*c.parent.Load()).Err() }
func (c *releasableContext) Value(key any) any           { return (*c.parent.Load()).Value(key) }

func callAndRelease[Req, Resp any](ctx context.Context, call func(context.Context, Req) (Resp, error), req Req) (Resp, error) {
	ctx, cancel := context.WithCancel(ctx)
	c := &releasableContext{}
	c.parent.Store(&ctx)
	defer c.parent.Store(&releasedContext)
	defer cancel()
	return call(c, req)
}

func (s contextReleasingServer) ValidateResourceConfig(ctx context.Context, req *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return callAndRelease(ctx, s.ProviderServer.ValidateResourceConfig, req)
}

func (s contextReleasingServer) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	return callAndRelease(ctx, s.ProviderServer.UpgradeResourceState, req)
}

func (s contextReleasingServer) ImportResourceState(ctx context.Context, req *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return callAndRelease(ctx, s.ProviderServer.ImportResourceState, req)
}

func (s contextReleasingServer) ReadResource(ctx context.Context, req *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return callAndRelease(ctx, s.ProviderServer.ReadResource, req)
}

func (s contextReleasingServer) PlanResourceChange(ctx context.Context, req *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	return callAndRelease(ctx, s.ProviderServer.PlanResourceChange, req)
}

func (s contextReleasingServer) ApplyResourceChange(ctx context.Context, req *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	return callAndRelease(ctx, s.ProviderServer.ApplyResourceChange, req)
}

func (s contextReleasingServer) ValidateDataResourceConfig(ctx context.Context, req *tfprotov6.ValidateDataResourceConfigRequest) (*tfprotov6.ValidateDataResourceConfigResponse, error) {
	return callAndRelease(ctx, s.ProviderServer.ValidateDataResourceConfig, req)
}

func (s contextReleasingServer) ReadDataSource(ctx context.Context, req *tfprotov6.ReadDataSourceRequest) (*tfprotov6.ReadDataSourceResponse, error) {
	return callAndRelease(ctx, s.ProviderServer.ReadDataSource, req)
}
