# Prints what an interactive zsh offers at the end of LINE, one a line.
# usage: zsh -f offers.zsh COMPLETION_FOLDER LINE
export FOLDER=$1 LINE=$2 ZDOTDIR=$BATS_TEST_TMPDIR/.zsh TERM=vt100
mkdir -p $ZDOTDIR
rm -f $ZDOTDIR/offers
cat >$ZDOTDIR/.zshrc <<'END'
fpath=($FOLDER $fpath)
autoload -U compinit && compinit -u -d $BATS_FILE_TMPDIR/zcompdump
zstyle ':completion:*' verbose no
insert-all() { _main_complete; compstate[insert]=all }
zle -C insert-all complete-word insert-all
zle-line-init() {
    LBUFFER=$LINE
    zle insert-all
    print -rl -- ${=BUFFER#${LINE% *} } >$ZDOTDIR/offers
    kill -KILL $$
}
zle -N zle-line-init
END
zmodload zsh/zpty
zpty shell timeout --foreground -s KILL 120 zsh -di
zpty -r shell >/dev/null
cat $ZDOTDIR/offers
