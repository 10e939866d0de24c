"""Frame bodies, and noise that comes close to being a frame."""

from hypothesis import strategies as st

from drivers.native.framing import MAX_FRAME_BYTES, enframe

LONGEST_BODY = MAX_FRAME_BYTES - len("@*12345678\n")
bodies = st.text(
    st.characters(min_codepoint=0x20, max_codepoint=0x7E, exclude_characters="@*"),
    min_size=1,
    max_size=LONGEST_BODY,
)
marks = st.sampled_from([b"@", b"*", b"\n", b"\r", b"*0123ABCD", b"x" * 125, b"@" + b"y" * 300])
torn_frames = st.builds(lambda body, keep: enframe(body)[:-2][:keep], bodies, st.integers(0, 128))
noise = st.lists(st.binary(max_size=200) | marks | torn_frames, max_size=8).map(b"".join)
