from unscratch.app.gui.start_up import StartUp

SENTENCE = "ONNX Runtime could not be loaded"


def test_the_window_says_why_it_cannot_find_damage_and_painting_still_repairs(
    no_onnx_runtime, user, scratched, psnr, qtbot
):
    window, (damaged, clean) = user.window, scratched
    start_up = StartUp(window.editor, window.method_panel, window.banner)
    qtbot.waitSignal(start_up.ready, timeout=180_000).wait()
    assert user.message.startswith(SENTENCE)

    user.open(damaged, method="auto")
    window.preferences.snap.set(True)
    user.drag((28, 60), (132, 60))
    user.wait()
    assert psnr(user.picture, clean) > 40

    window.banner.hide()
    user.press("Ctrl+Shift+F")
    user.wait()
    assert user.message.startswith(SENTENCE)
