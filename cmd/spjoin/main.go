// Command spjoin finds every pair of rows within a distance of each other.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/spjoin/spjoin/internal/exit"
	"github.com/spjoin/spjoin/internal/fault"
	"github.com/spjoin/spjoin/internal/kernel"
	"github.com/spjoin/spjoin/internal/option"
)

func main() {
	err := exit.Run(execute)
	if write, ok := errors.AsType[*os.PathError](err); ok && write.Path == os.Stdout.Name() && errors.Is(err, syscall.EPIPE) {
		err = nil // The reader, such as head, has all it wants.
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "spjoin:", option.Flags.Error(err))
	}
	os.Exit(exit.Code(err))
}

func execute(ctx context.Context) error {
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
	err := root.ExecuteContext(option.Flags.In(ctx))
	if err != nil && !started {
		return fault.Mark(fault.ErrInvalid, explainCommand(root, err))
	}
	return err
}

func version() string {
	release := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		release = info.Main.Version
	}
	return fmt.Sprintf("spjoin %s %s/%s, %s kernels", release, runtime.GOOS, runtime.GOARCH, kernel.Active())
}
