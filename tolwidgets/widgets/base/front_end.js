// anywidget takes a view's listeners away before it renders, among them the one that applies a change of classes.
function followClasses(model, owner) {
  const apply = (before) => {
    for (const made of Object.values(owner.views)) made.then((view) => view.update_classes(before, owner.get("_dom_classes")));
  };
  model.on("change:_dom_classes", () => apply(owner.previous("_dom_classes")));
  apply(["tw-hidden"]); // it may have been shown while its module was loading
}

// anywidget allows a module two seconds to load. If a busy computer takes longer, it still draws the widget but
// drops every later message, which would leave an old plot on show. Hand the messages to ipywidgets directly then.
async function keepListening(model) {
  const owner = await model.widget_manager.get_model(model.get("_own_id"));
  followClasses(model, owner);
  try {
    await owner._handle_comm_msg({ content: { data: { method: "probe" } } });
  } catch {
    const receive = Object.getPrototypeOf(Object.getPrototypeOf(owner))._handle_comm_msg;
    owner.comm.on_msg(receive.bind(owner));
    owner.comm.send({ method: "request_state" }, {});
  }
}

