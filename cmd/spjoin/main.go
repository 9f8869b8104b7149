// Command spjoin finds every pair of rows within a distance of each other.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"

	"github.com/spf13/cobra"

	_ "github.com/spjoin/spjoin/cmd/spjoin/internal/startup" // For its init.
	"github.com/spjoin/spjoin/internal/exit"
)

func main() {
	who, out := findCaller(), newMessenger(os.Args[1:])
	err := exit.Run(func(ctx context.Context) error { return execute(ctx, who, out) })
	if write, ok := errors.AsType[*os.PathError](err); ok && write.Path == os.Stdout.Name() && errors.Is(err, syscall.EPIPE) {
		err = nil // The reader, such as head, has all it wants.
	}
	if err != nil {
		out.fail(who.reword(err.Error()), exit.Code(err))
	}
	if errors.Is(err, exit.ErrInterrupted) {
		who.abandon()
	}
	os.Exit(exit.Code(err))
}

func execute(ctx context.Context, who caller, out messenger) error {
	root := &cobra.Command{
		Use:   "spjoin",
		Short: "Find every pair of rows within a distance of each other, exactly",
		Example: `  spjoin run vectors.parquet --metric cosine --min-similarity 0.95 --out pairs.parquet
  spjoin run --help`,
		SilenceErrors: true, SilenceUsage: true,
		CompletionOptions: cobra.CompletionOptions{HiddenDefaultCmd: true},
		Version:           version(),
	}
	root.SetVersionTemplate("{{.Version}}\n")
	root.SetFlagErrorFunc(explainFlag)
	root.AddCommand(runCommand(), planCommand(), statusCommand(), cleanCommand(), &cobra.Command{
		Use: "version", Short: "Print the version, and the kernels in use", Args: cobra.NoArgs,
		Run: func(*cobra.Command, []string) { fmt.Println(root.Version) },
	})

	// What fails before a command starts is a wrong call.
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	ctx = who.attend(context.WithValue(ctx, audienceKey{}, audience{who, out}))
	switch err := root.ExecuteContext(ctx); {
	case err != nil && !started:
		return who.wrongCall(explainCommand(root, err))
	case err != nil && ctx.Err() != nil:
		return exit.ErrInterrupted
	default:
		return err
	}
}

// audience is whom a command works for, and how it tells them things. A command finds it in its context.
type audience struct {
	caller
	messenger
}

type audienceKey struct{}

func audienceOf(ctx context.Context) audience { return ctx.Value(audienceKey{}).(audience) }
