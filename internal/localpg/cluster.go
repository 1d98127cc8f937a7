package localpg

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gofrs/flock"
)

// cluster is what a server keeps on disk. Its exported fields are saved in dir.
type cluster struct {
	Port     int    `json:"port"`
	Password string `json:"password"`
	// Elsewhere holds the data when Postgres's user cannot reach dir.
	Elsewhere string `json:"elsewhere,omitempty"`

	dir   string
	locks []*flock.Flock
}

// Remove deletes a stopped server's directory, and its data wherever that is.
func Remove(dir string) error {
	c, err := openCluster(dir)
	if err != nil {
		return fmt.Errorf("remove Postgres: %w", err)
	}
	defer c.unlock()
	if err := clearLeftovers(context.Background(), c.data()); err != nil {
		return err
	}
	return errors.Join(os.RemoveAll(c.home()), os.RemoveAll(c.dir))
}

// openCluster locks dir and reads what it records.
func openCluster(dir string) (*cluster, error) {
	if dir == "" {
		return nil, errors.New("no directory was given")
	}
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	// An orphan is known by its data's path, so that path must have one spelling.
	if dir, err = filepath.EvalSymlinks(dir); err != nil {
		return nil, err
	}
	c := &cluster{dir: dir}
	if err := c.load(); err != nil {
		c.unlock()
		return nil, err
	}
	return c, nil
}

func (c *cluster) load() error {
	if err := c.lock(c.dir); err != nil {
		return err
	}
	text, err := os.ReadFile(c.stateFile())
	if errors.Is(err, fs.ErrNotExist) && !exists(c.data()) {
		c.Password = rand.Text()
		return nil
	}
	if err == nil {
		err = json.Unmarshal(text, c)
	}
	// Root deletes and changes owners there, so the file may not name just any path.
	if err == nil && c.Elsewhere != "" && !isElsewhere(c.Elsewhere) {
		err = fmt.Errorf("%q is not a directory of ours", c.Elsewhere)
	}
	if err != nil {
		return fmt.Errorf("read %s: %w; delete %s to start afresh", c.stateFile(), err, c.dir)
	}
	if !exists(c.Elsewhere) {
		c.Elsewhere = ""
	}
	// A copy of dir names the same data, so the data has a lock of its own.
	return c.lock(c.Elsewhere)
}

// save is atomic and durable, because the data is of no use without its password.
func (c *cluster) save() error {
	f, err := os.OpenFile(c.stateFile()+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(json.NewEncoder(f).Encode(c), f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), c.stateFile())
}

// lock locks those of dirs that are not empty. The kernel frees them when we die.
func (c *cluster) lock(dirs ...string) error {
	for _, dir := range dirs {
		if dir == "" {
			continue
		}
		l := flock.New(filepath.Join(dir, "lock"))
		locked, err := l.TryLock()
		if errors.Is(err, fs.ErrPermission) {
			return fmt.Errorf("%w; run as the user who made %s, or delete it to start afresh", err, c.dir)
		}
		if err != nil {
			return err
		}
		if !locked {
			return fmt.Errorf("%s is in use by another process: stop that one, or use another directory", dir)
		}
		c.locks = append(c.locks, l)
	}
	return nil
}

func (c *cluster) unlock() {
	for _, l := range c.locks {
		_ = l.Close()
	}
	c.locks = nil
}

// major is the version of Postgres that made the data, or 0 when there is no data.
func (c *cluster) major() (int, error) {
	if !exists(c.data()) {
		return 0, nil
	}
	text, readErr := os.ReadFile(filepath.Join(c.data(), "PG_VERSION"))
	major, parseErr := strconv.Atoi(strings.TrimSpace(string(text)))
	if err := cmp.Or(readErr, parseErr); err != nil {
		return 0, fmt.Errorf("read the data's version: %w; delete %s to start afresh", err, c.dir)
	}
	return major, nil
}

// tail is the end of what Postgres printed, fit to put in an error.
func (c *cluster) tail(output string) string {
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(output, c.Password, "[password]")), "\n")
	return strings.Join(lines[max(0, len(lines)-15):], "\n")
}

func (c *cluster) home() string      { return cmp.Or(c.Elsewhere, c.dir) }
func (c *cluster) data() string      { return filepath.Join(c.home(), "data") }
func (c *cluster) stateFile() string { return filepath.Join(c.dir, "server.json") }
func (c *cluster) logFile() string   { return filepath.Join(c.dir, "postgres.log") }

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}
