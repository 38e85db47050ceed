name: Report
description: Something does not work, or you can tell us how your receiver behaves
body:
  - type: markdown
    attributes:
      value: >-
        The top of the AVR Bridge page says what is wrong with each link and what to do about it. If that does not
        help, the diagnostics file usually tells us why. A report that everything works is welcome too: owners'
        reports are how we learn about real receivers.
  - type: input
    id: model
    attributes:
      label: Receiver
      placeholder: Arcam AVR30
    validations:
      required: true
  - type: textarea
    id: what
    attributes:
      label: What did you do, and what happened?
      description: Quote any message that the page or Home Assistant showed.
    validations:
      required: true
  - type: textarea
    id: diagnostics
    attributes:
      label: Diagnostics file
      description: >-
        Make it happen again, and change the volume once on the receiver's own remote. Then press **Download
        diagnostics** on the AVR Bridge page and drop the file here. It has no tokens and no addresses. It does have
        your names for the sources, and the titles of what was playing. If the page does not open, say so.
    validations:
      required: true
  - type: textarea
    id: log
    attributes:
      label: Log
      description: Needed only if the page does not open. Unlike the diagnostics file, the log has addresses in it.
      render: text
