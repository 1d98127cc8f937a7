package localpg

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	embedded "github.com/fergusstrange/embedded-postgres"
)

const downloadTimeout = 5 * time.Minute

// download returns the cached binaries of a major version, fetching them if need be.
func (b binaries) download(ctx context.Context, major int, log *slog.Logger) (string, error) {
	major = cmp.Or(major, defaultMajor)
	version, ok := map[int]embedded.PostgresVersion{
		14: embedded.V14, 15: embedded.V15, 16: embedded.V16, 17: embedded.V17, 18: embedded.V18,
	}[major]
	if !ok {
		return "", fmt.Errorf("no build of version %d is known", major)
	}
	home := filepath.Join(b.cache, fmt.Sprint("postgres-", major))
	bin := filepath.Join(home, "bin")
	if majorOf(ctx, bin) == major {
		return bin, nil
	}

	log.Info("downloading Postgres, since it is not installed", "version", version, "dir", home)
	if !exists(b.cache) {
		if err := cmp.Or(os.MkdirAll(b.cache, 0o755), os.Chmod(b.cache, 0o755)); err != nil {
			return "", err
		}
	}
	staging, err := os.MkdirTemp(b.cache, "download-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(staging)
	unpacked := filepath.Join(staging, "unpacked")

	// The library fetches only as a step of starting a server, which it cannot
	// do as root. An encoding that initdb refuses stops it after that step.
	fetcher := embedded.NewDatabase(embedded.DefaultConfig().
		Version(version).BinaryRepositoryURL(b.repository).Port(0).Encoding("none").Logger(io.Discard).
		CachePath(staging).RuntimePath(filepath.Join(staging, "run")).BinariesPath(unpacked))
	done := make(chan error, 1)
	go func() { done <- fetcher.Start() }()
	ctx, cancel := context.WithTimeout(ctx, downloadTimeout)
	defer cancel()
	select {
	case <-ctx.Done():
		return "", ctx.Err()
	case err := <-done:
		if err != nil && !strings.HasPrefix(err.Error(), "unable to init database") {
			return "", err
		}
	}

	if err := openToAll(unpacked); err != nil {
		return "", err
	}
	// The rename fails when another process got there first, and its copy is as good.
	if err := os.Rename(unpacked, home); err != nil && !exists(home) {
		return "", err
	}
	if majorOf(ctx, bin) != major {
		return "", fmt.Errorf("the build in %s does not run here", home)
	}
	return bin, nil
}

// openToAll undoes a strict umask, which would keep Postgres's user from root's download.
func openToAll(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type() == fs.ModeSymlink {
			return err
		}
		return os.Chmod(path, 0o755)
	})
}
